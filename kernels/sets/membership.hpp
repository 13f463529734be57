// Membership tests. `memberships` lists, for each node, the sets that hold it.
#pragma once

#include "components/union_find.hpp"
#include "core/csr.hpp"
#include "core/random.hpp"
#include "core/tables.hpp"

namespace overcomm {

KERNEL_FN void measure_indexes(Node set, Csr sets, Node n_nodes, Count* scratch_bytes) {
  Arena arena;
  const NodeIndex index(arena, n_nodes, sets.degree(set));
  scratch_bytes[set] = arena.used;
}

// A set, ready for finding the edges among its members.
class Members {
 public:
  template <class Team>
  KERNEL_FN Members(Team team, Arena arena, Csr sets, Node set, Node n_nodes)
      : nodes_(sets.targets + sets.begin(set)),
        size_(sets.degree(set)),
        index_(arena, n_nodes, size_) {
    index_.open(team, nodes_, size_);
  }

  // The lanes share the member's edges, and call visit(j, weight) for each. j is the position of
  // the other end in the set, or kNone if that is outside.
  template <class Group, class Visit>
  KERNEL_FN void for_edges_of(Group group, Csr graph, int i, Visit visit) const {
    const Node u = nodes_[i];
    if (graph.degree(u) / 16 > size_) {  // a hub is searched, not scanned
      for (int j = group.lane(); j < size_; j += group.size())
        if (const Arc arc = graph.find(u, nodes_[j]); arc != kNone) visit(j, graph.weight(arc));
    } else {
      for (Arc arc = graph.begin(u) + group.lane(); arc < graph.end(u); arc += group.size())
        visit(index_.find(graph.target(arc)), graph.weight(arc));
    }
  }

  KERNEL_FN void close() const { index_.close(nodes_, size_); }

 private:
  const Node* nodes_;
  int size_;
  NodeIndex index_;
};

// For each member of each set, the weight of its edges to the other members.
template <class Team>
KERNEL_FN void count_member_ties(Team team, Node set, Csr sets, Csr graph, Node n_nodes,
                                 Count* ties) {
  const Members members(team, Arena{team.scratch}, sets, set, n_nodes);
  const auto group = team.group();
  for (int i = team.group_index(), size = sets.degree(set); i < size; i += team.groups()) {
    graph.prefetch_ahead(sets, sets.begin(set) + i);
    Count tie = 0;
    members.for_edges_of(group, graph, i,
                         [&](int j, Count weight) { tie += (j != kNone) * weight; });
    tie = group.sum(tie);
    if (group.lane() == 0) ties[sets.begin(set) + i] = tie;
  }
  members.close();
}

// For each set, a hash of the edges among its members, which go by their places in it.
template <class Team>
KERNEL_FN void fingerprint_insides(Team team, Node set, Csr sets, Csr graph, Node n_nodes,
                                   Count* hashes) {
  const Members members(team, Arena{team.scratch}, sets, set, n_nodes);
  Count sum = 0;
  for (int i = team.group_index(), size = sets.degree(set); i < size; i += team.groups())
    members.for_edges_of(team.group(), graph, i, [&](int j, Count weight) {
      if (j != kNone) sum += Count(hash(pair_key(i, j), Word(weight)) >> 48);
    });
  sum = team.sum(sum);
  if (team.lane() == 0) hashes[set] = sum;
  members.close();
}

// Joins the members that share an edge. The forest's nodes are places in `sets.targets`.
template <class Team>
KERNEL_FN void join_members(Team team, Node set, Csr sets, Csr graph, Node n_nodes, Forest forest) {
  const Members members(team, Arena{team.scratch}, sets, set, n_nodes);
  const Node first = Node(sets.begin(set));
  for (int i = team.group_index(), size = sets.degree(set); i < size; i += team.groups()) {
    graph.prefetch_ahead(sets, first + i);
    members.for_edges_of(team.group(), graph, i, [&](int j, Count weight) {
      if ((unsigned(j) < unsigned(i)) & (weight > 0)) forest.join(first + i, first + j);
    });
  }
  members.close();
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
