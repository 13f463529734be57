// The graphs inside a batch of sets, side by side. A node has a copy in each set that holds it.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// A copy goes by its place in `memberships`, which has each node's sets in order. `owners` has the
// node of each place.
template <class Team>
KERNEL_FN void link_memberships(Team team, Node place, Csr graph, Csr memberships,
                                const Node* owners, CsrOutput output) {
  const Node u = owners[place], set = memberships.target(place);
  RowWriter<Team> writer(team, output, place);
  const Arc end = graph.end(u);
  for (Arc first = graph.begin(u); first < end; first += team.size()) {
    const Arc arc = lesser(first + team.lane(), end - 1);
    const Arc other = memberships.find(graph.target(arc), set);
    writer.append_if((first + team.lane() < end) & (other != kNone), Node(other),
                     graph.weight(arc));
  }
  writer.finish();
}

}  // namespace overcomm
