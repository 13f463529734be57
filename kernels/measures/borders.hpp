// How clear the borders of overlapping sets are, and how many triangles some edges lie in.
#pragma once

#include "modularity/margins.hpp"
#include "sets/steps.hpp"

namespace overcomm {

// All start as zeros. With t a node's number of edges into a set, t (t - 1) counts its pairs.
struct Borders {
  Count* inside;   // for each node, the weight of its edges that some set holds
  Count* margins;  // and the margin of its least weight into its own over its most into another
  Count* member_pairs;  // for each set, the sum of t (t - 1) over its members
  Count* all_pairs;     // and over all nodes
};

KERNEL_FN bool share_a_set(Csr memberships, Node u, Node v) {
  const Node few = memberships.degree(u) <= memberships.degree(v) ? u : v, many = few == u ? v : u;
  for (Arc place = memberships.begin(few); place < memberships.end(few); ++place)
    if (memberships.find(many, memberships.target(place)) != kNone) return true;
  return false;
}

// `walk` is (graph, each node's sets in order).
template <class Team>
KERNEL_FN void weigh_borders(Team team, Node u, TwoSteps walk, Borders borders) {
  constexpr int kEdgeBits = 20;  // the low bits of a sum count its edges
  const Csr graph = walk.first, memberships = walk.second;
  Count inside = 0;
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    inside += share_a_set(memberships, u, graph.target(arc)) * graph.weight(arc);
  inside = team.sum(inside);
  if (team.lane() == 0) borders.inside[u] = inside;
  if (graph.degree(u) < 2) return;  // a leaf has no pair, and its hub may be in very many sets

  Arena arena{team.scratch};
  Counter sums = walk.counter(arena, u);
  sums.open(team);
  walk.count_by_lane(team, u, sums, [&](Arc arc) { return graph.weight(arc) << kEdgeBits | 1; });
  constexpr Count kAny = Count(1) << 62;
  Count least_own = kAny, most_other = 0;
  sums.take_all(
      team, [](Node, Count sum) { return sum > 0; },
      [&](Node set, Count sum) {
        const Count n_edges = sum % (1 << kEdgeBits), tie = sum >> kEdgeBits;
        const bool is_member = memberships.find(u, set) != kNone;
        if (is_member) least_own = lesser(least_own, tie);
        if (!is_member) most_other = greater(most_other, tie);
        if (n_edges < 2) return;
        shared_add(&borders.all_pairs[set], n_edges * (n_edges - 1));
        if (is_member) shared_add(&borders.member_pairs[set], n_edges * (n_edges - 1));
      });
  least_own = team.min(least_own);
  most_other = team.max(most_other);
  if (team.lane() == 0 && least_own < kAny)
    borders.margins[u] = margin_of(least_own - most_other, least_own + most_other);
}

template <class Team>
KERNEL_FN void count_common_neighbors(Team team, Node pair, Csr graph, const Node* firsts,
                                      const Node* seconds, Count* counts) {
  const Node u = firsts[pair], v = seconds[pair];
  const Node few = graph.degree(u) <= graph.degree(v) ? u : v, many = few == u ? v : u;
  int count = 0;
  for (Arc arc = graph.begin(few) + team.lane(); arc < graph.end(few); arc += team.size())
    count += graph.find(many, graph.target(arc)) != kNone;
  count = team.sum(count);
  if (team.lane() == 0) counts[pair] = count;
}

}  // namespace overcomm
