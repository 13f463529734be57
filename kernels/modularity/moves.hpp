// Moves single nodes between the groups of a partition, to raise its modularity. Weights are
// positive.
//
// The modularity gain of node u from group c, where a volume is a sum of strengths, is
//
//   weight(u, c) - resolution * strength(u) * volume(c without u) / the graph's volume
//
// Nodes move in sub-rounds, as in label propagation, and gains are rounded to integers, so the
// answer is the same on any schedule.
#pragma once

#include "core/counter.hpp"
#include "core/csr.hpp"
#include "core/null_model.hpp"
#include "core/rounds.hpp"

namespace overcomm {

struct Grouping {
  Node* labels;
  Count* volumes;  // for each label
  NullModel null_model;

  KERNEL_FN void regroup(Node u, Node label) const {
    shared_add(&volumes[labels[u]], -null_model.strengths[u]);
    shared_add(&volumes[label], null_model.strengths[u]);
    labels[u] = label;
  }
};

// The best group so far. Of equal gains it keeps the node's own, and then goes by hash.
struct GroupChoice {
  Count gain;
  Word key;

  static constexpr Word kOwn = Word(1) << 63;
  static constexpr Count kAnyGain = Count(1) << 62;
  static constexpr Count kFineness = 64;  // gains are counted in this part of a weight's unit

  static KERNEL_FN Count gain_of(Count tie, Cost cost, Count volume) {
    return Count((double(tie) - cost.of(volume)) * double(kFineness));
  }
  KERNEL_FN void consider(Node label, Count offered, Word salt) {
    if (offered < gain) return;
    const Word offered_key = (mix(salt ^ Word(label)) >> 33) << 32 | unsigned(label);
    if (offered > gain || offered_key > key) *this = {offered, offered_key};
  }
  template <class Team>
  KERNEL_FN Node agreed_label(Team team) const {
    const Count best = team.max(gain);
    return Node(team.max(gain == best ? key : Word(0)) & 0xffffffffu);
  }
};

// For a node's ties to the groups of its neighbours.
KERNEL_FN Counter group_counter(Arena& arena, Csr graph, Node u, Node n_labels) {
  return Counter(arena, n_labels, lesser(graph.degree(u), n_labels));
}

KERNEL_FN void measure_group_counters(Node u, Csr graph, Node n_labels, Count* scratch_bytes) {
  Arena arena;
  group_counter(arena, graph, u, n_labels);
  scratch_bytes[u] = arena.used;
}

// For node u, whose edges are that row of the graph.
template <class Team>
KERNEL_FN Node best_group(Team team, Csr graph, Node row, Node u, Grouping state, Node n_labels,
                          Word seed) {
  const Node own = state.labels[u];
  const Arc first = graph.begin(row) + team.lane(), end = graph.end(row);
  const Count others = state.volumes[own] - state.null_model.strengths[u];
  const Cost cost = state.null_model.cost(u);
  GroupChoice best{0, GroupChoice::kOwn | unsigned(own)};
  if (others > 0) {
    int n_own = 0;
    Count own_tie = 0, all = 0;
    if (graph.weights) {
      for (Arc arc = first; arc < end; arc += team.size()) {
        own_tie += (state.labels[graph.target(arc)] == own) * graph.weights[arc];
        all += graph.weights[arc];
      }
    } else {
      for (Arc arc = first; arc < end; arc += team.size())
        n_own += state.labels[graph.target(arc)] == own;
    }
    own_tie = team.sum(own_tie + n_own * kUnit);
    all = graph.weights ? team.sum(all) : graph.degree(row) * kUnit;
    best.gain = GroupChoice::gain_of(own_tie, cost, others);
    // Most visits end here: not even all the other groups together could win.
    const Count foreign = all - own_tie;
    if (foreign == 0 || GroupChoice::gain_of(foreign, cost, 0) <= best.gain) return own;
  }

  Arena arena{team.scratch};
  Counter ties = group_counter(arena, graph, row, n_labels);
  ties.open(team);
  KEEP_LOOP
  for (Arc arc = first; arc < end; arc += team.size())
    ties.add(team, state.labels[graph.target(arc)], graph.weight(arc));
  team.sync();
  const Word salt = hash(~seed, u);
  for (int i = team.lane(); i < ties.size(); i += team.size()) {
    const auto [label, tie] = ties.take(i);
    if (tie * GroupChoice::kFineness < best.gain) continue;  // it would lose at no cost
    // The node's own group gains less here than it did above, so it never wins again.
    best.consider(label, GroupChoice::gain_of(tie, cost, state.volumes[label]), salt);
  }
  return best.agreed_label(team);
}

template <class Team>
KERNEL_FN void choose_groups(Team team, Node u, Csr graph, Grouping state, Frontier frontier,
                             Node n_labels, Word seed, Node* choices) {
  const Node choice = best_group(team, graph, u, u, state, n_labels, seed);
  if (team.lane() != 0) return;
  choices[u] = choice;
  frontier.active[u] = false;
  frontier.tags[u] = choice == state.labels[u] ? frontier.idle : frontier.moving;
}

// `choices` equals the labels for the nodes that are not moving, and unlike those stands still.
// A neighbour that is in the node's new group has only gained a reason to stay.
template <class Team>
KERNEL_FN void move_to_groups(Team team, Node u, Csr graph, Grouping state, Frontier frontier,
                              const Node* choices) {
  const Node choice = choices[u];
  for (Arc arc = graph.begin(u) + team.lane(), end = graph.end(u); arc < end; arc += team.size())
    if (const Node v = graph.target(arc); choices[v] != choice)
      shared_store(&frontier.active[v], Byte(true));
  if (team.lane() != 0) return;
  state.regroup(u, choice);
  frontier.tags[u] = frontier.idle;
}

// The same choice and move for some nodes whose rows were gathered, as on a cluster's worker.
template <class Team>
KERNEL_FN void choose_groups_for_rows(Team team, Node row, Csr rows, const Node* nodes,
                                      Grouping state, Node n_labels, Word seed, Node* choices) {
  for (Arc arc = rows.begin(row); kPrefetchedRows > 0 && arc < rows.end(row); ++arc)
    rows.prefetch_cell_ahead(state.labels, arc);
  const Node choice = best_group(team, rows, row, nodes[row], state, n_labels, seed);
  if (team.lane() == 0) choices[row] = choice;
}

KERNEL_FN void regroup_nodes(Node i, const Node* nodes, const Node* choices, Grouping state) {
  state.regroup(nodes[i], choices[i]);
}

// The arcs that lead out of each row's group, which `own` gives, or with `wants_inside` the others.
template <class Team>
KERNEL_FN void keep_arcs_by_group(Team team, Node row, Csr rows, const Node* own,
                                  const Node* labels, Byte wants_inside, CsrOutput output) {
  filter_row(team, row, rows, output, [&](Node v, Arc arc) {
    rows.prefetch_cell_ahead(labels, arc);
    return (labels[v] == own[row]) == bool(wants_inside);
  });
}

}  // namespace overcomm
