// Neighbourhood sampling: a subgraph in which no node has more than `cap` neighbours.
//
// Each edge draws one random number. A node picks the `cap` edges with the lowest draws, a uniform
// sample, and an edge stays when both its ends pick it (Epasto et al. 2017, Section 6.1). A node's
// whole pick is then one number, its cutoff, and nothing needs sorting.
#pragma once

#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

KERNEL_FN Word edge_draw(Word seed, Node u, Node v) {
  return hash(seed, pair_key(lesser(u, v), greater(u, v)));
}

template <class Team>
KERNEL_FN void find_sample_cutoffs(Team team, Node u, Csr graph, int cap, Word seed,
                                   Word* cutoffs) {
  // Draws are distinct, so bisection reaches a cutoff with exactly `cap` at or below it.
  Word low = 0, high = ~Word(0), cutoff = high;
  for (int picked = greater(graph.degree(u), cap); picked != cap;) {
    cutoff = low + (high - low) / 2;
    picked = 0;
    for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
      picked += edge_draw(seed, u, graph.target(arc)) <= cutoff;
    picked = team.sum(picked);
    if (picked < cap) low = cutoff + 1;
    if (picked > cap) high = cutoff;
  }
  if (team.lane() == 0) cutoffs[u] = cutoff;
}

template <class Team>
KERNEL_FN void keep_sampled_arcs(Team team, Node u, Csr graph, Word seed, const Word* cutoffs,
                                 CsrOutput sample) {
  filter_row(team, u, graph, sample,
             [&](Node v, Arc) { return edge_draw(seed, u, v) <= lesser(cutoffs[u], cutoffs[v]); });
}

}  // namespace overcomm
