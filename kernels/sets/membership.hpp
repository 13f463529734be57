// Membership tests. `memberships` lists, for each node, the sets that hold it.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// For each arc, the last set that holds both its ends, or kNone.
template <class Team>
KERNEL_FN void find_shared_sets(Team team, Node u, Csr graph, Csr memberships, Node* shared) {
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    const Node v = graph.target(arc);
    const bool u_has_fewer = memberships.degree(u) <= memberships.degree(v);
    const Node scanned = u_has_fewer ? u : v, searched = u_has_fewer ? v : u;
    Arc place = memberships.end(scanned) - 1;
    const Arc first = memberships.begin(scanned);
    while (place >= first && memberships.find(searched, memberships.target(place)) == kNone)
      --place;
    shared[arc] = place >= first ? memberships.target(place) : kNone;
  }
}

}  // namespace overcomm
