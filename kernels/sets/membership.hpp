// Membership tests. `memberships` lists, for each node, the sets that hold it.
#pragma once

#include "core/csr.hpp"
#include "core/tables.hpp"

namespace overcomm {

KERNEL_FN void measure_indexes(Node set, Csr sets, Node n_nodes, Count* scratch_bytes) {
  Arena arena;
  const NodeIndex index(arena, n_nodes, sets.degree(set));
  scratch_bytes[set] = arena.used;
}

// For each member of each set, the weight of its edges to the other members.
template <class Team>
KERNEL_FN void count_member_ties(Team team, Node set, Csr sets, Csr graph, Node n_nodes,
                                 Count* ties) {
  Arena arena{team.scratch};
  const Node* members = sets.targets + sets.begin(set);
  const int size = sets.degree(set);
  const NodeIndex index(arena, n_nodes, size);
  index.open(team, members, size);
  const auto group = team.group();
  for (int i = team.group_index(); i < size; i += team.groups()) {
    graph.prefetch_ahead(sets, sets.begin(set) + i);
    const Node u = members[i];
    Count tie = 0;
    if (graph.degree(u) / 16 > size) {  // a hub is searched, not scanned
      for (int j = group.lane(); j < size; j += group.size()) {
        const Arc arc = graph.find(u, members[j]);
        tie += arc == kNone ? 0 : graph.weight(arc);
      }
    } else {
      for (Arc arc = graph.begin(u) + group.lane(); arc < graph.end(u); arc += group.size())
        tie += (index.find(graph.target(arc)) != kNone) * graph.weight(arc);
    }
    tie = group.sum(tie);
    if (group.lane() == 0) ties[sets.begin(set) + i] = tie;
  }
  index.close(members, size);
}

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
