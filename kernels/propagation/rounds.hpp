// Label propagation on a whole graph, in the rounds of core/rounds.hpp.
#pragma once

#include "core/rounds.hpp"
#include "propagation/tally.hpp"

namespace overcomm {

KERNEL_FN void measure_tallies(Node u, Csr graph, Count* scratch_bytes) {
  scratch_bytes[u] = tally_bytes(graph.degree(u));
}

template <class Team>
KERNEL_FN void choose_labels(Team team, Node u, Csr graph, Labelling state, Frontier frontier,
                             Count alpha, const Word* round_seed, Node* choices) {
  const Node choice = best_label_in_row(team, Arena{team.scratch}, graph, u, state.labels[u], state,
                                        alpha, hash(~*round_seed, u));
  if (team.lane() != 0) return;
  choices[u] = choice;
  frontier.active[u] = false;
  frontier.tags[u] = choice == state.labels[u] ? frontier.idle : frontier.moving;
}

// The same choice for some nodes whose rows were gathered, as on a worker that holds only those.
template <class Team>
KERNEL_FN void choose_for_rows(Team team, Node row, Csr rows, const Node* nodes, Labelling state,
                               Count alpha, Word round_seed, Node* choices) {
  const Node u = nodes[row];
  for (Arc arc = rows.begin(row); kPrefetchedRows > 0 && arc < rows.end(row); ++arc)
    rows.prefetch_cell_ahead(state.labels, arc);
  const Node choice = best_label_in_row(team, Arena{team.scratch}, rows, row, state.labels[u],
                                        state, alpha, hash(~round_seed, u));
  if (team.lane() == 0) choices[row] = choice;
}

template <class Team>
KERNEL_FN void move_labels(Team team, Node u, Csr graph, Labelling state, Frontier frontier,
                           const Node* choices) {
  for (Arc arc = graph.begin(u) + team.lane(), end = graph.end(u); arc < end; arc += team.size())
    shared_store(&frontier.active[graph.target(arc)], Byte(true));
  if (team.lane() != 0) return;
  state.relabel(u, choices[u]);
  frontier.tags[u] = frontier.idle;
}

// The same move for some nodes whose rows are elsewhere, as in a worker's copy of the labels.
KERNEL_FN void relabel_nodes(Node i, const Node* nodes, const Node* choices, Labelling state) {
  state.relabel(nodes[i], choices[i]);
}

}  // namespace overcomm
