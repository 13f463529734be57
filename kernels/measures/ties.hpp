// How each node's edges fall into its communities, from which a cover's measures are summed.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// Each has a cell for every membership, in the order of the nodes' rows, and starts as zeros.
struct MemberTies {
  Count* edges;    // the node's edges to the other members
  Count* weight;   // their total amount
  Count* divided;  // the same, with each edge's divided by how many communities each end is in
};

// `amounts` are the arcs' weights as large integers, or else each is `plain`. `strengths` gets each
// node's total, and `covered` the number of its edges that lie in a community.
template <class Team>
KERNEL_FN void weigh_memberships(Team team, Node u, Csr graph, Optional<const Count> amounts,
                                 Count plain, Csr memberships, MemberTies ties, Count* strengths,
                                 Count* covered) {
  Count strength = 0, n_covered = 0;
  const int n_own = memberships.degree(u);
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    const Count amount = amounts ? amounts[arc] : plain;
    strength += amount;
    if (n_own == 0) continue;
    memberships.prefetch_ahead(graph, arc);
    const Node v = graph.target(arc);
    const int n_other = memberships.degree(v);
    // The shorter list is looked up in the longer, since a hub may be in thousands of sets.
    const Node few = n_own <= n_other ? u : v, many = few == u ? v : u;
    bool is_covered = false;
    for (Arc listed = memberships.begin(few); listed < memberships.end(few); ++listed) {
      const Arc found = memberships.find(many, memberships.target(listed));
      if (found == kNone) continue;
      const Arc place = few == u ? listed : found;
      const Count ways = Count(n_own) * n_other;
      team.add(&ties.edges[place], Count(1));
      team.add(&ties.weight[place], amount);
      team.add(&ties.divided[place], ways == 1 ? amount : amount / ways);
      is_covered = true;
    }
    n_covered += is_covered;
  }
  strength = team.sum(strength);
  n_covered = team.sum(n_covered);
  if (team.lane() != 0) return;
  strengths[u] = strength;
  covered[u] = n_covered;
}

}  // namespace overcomm
