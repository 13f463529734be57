// Weighs each edge by how many of several partitions keep its ends together, so that one more
// partition of those weights has what they agree on (Lancichinetti and Fortunato, 2012).
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// An edge that every run cuts keeps this part of its weight, so that the graph stays connected.
constexpr Count kLeastShare = 50;

// `labels` has a row of `n_runs` for each node.
template <class Team>
KERNEL_FN void weigh_by_runs(Team team, Node u, Csr graph, const Node* labels, int n_runs,
                             Weight* weights) {
  const Node* own = labels + Count(u) * n_runs;
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    const Node* other = labels + Count(graph.target(arc)) * n_runs;
    int together = 0;
    for (int run = 0; run < n_runs; ++run) together += own[run] == other[run];
    const Count weight = graph.weight(arc);
    weights[arc] = Weight(greater(weight * together / n_runs, weight / kLeastShare + 1));
  }
}

}  // namespace overcomm
