// Deals the edges into folds at random, for perturbed runs.
#pragma once

#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

struct Folds {
  const int* degrees;
  int first, n_folds;
  Word seed;
};

// A copy of the graph for each fold from the `first` on, side by side. It lacks the arcs that are
// in the fold. An edge's arcs go together. A node's only edge is in no fold, or it would be lost.
template <class Team>
KERNEL_FN void drop_fold(Team team, Node row, Csr graph, Node n_nodes, Folds folds,
                         CsrOutput output) {
  const Node copy = row / n_nodes, u = row % n_nodes;
  RowWriter<Team> writer(team, output, row);
  const Arc end = graph.end(u);
  for (Arc first = graph.begin(u); first < end; first += team.size()) {
    const Arc arc = lesser(first + team.lane(), end - 1);
    const Node v = graph.target(arc);
    const Word random = hash(folds.seed, pair_key(lesser(u, v), greater(u, v)));
    const bool is_in = (below(random, folds.n_folds) == folds.first + copy) &
                       (folds.degrees[u] > 1) & (folds.degrees[v] > 1);
    writer.append_if((first + team.lane() < end) & !is_in, copy * n_nodes + v, graph.weight(arc));
  }
  writer.finish();
}

}  // namespace overcomm
