// Changes to a batch of sets. Row 2s of the moves has the nodes that join set s, and row 2s + 1
// those that leave it.
#pragma once

#include "core/csr.hpp"
#include "rows/keys.hpp"

namespace overcomm {

KERNEL_FN Count move_key(Node set, Node node, bool leaves) {
  return key_of(2 * set + leaves, node);
}

// Writes the sets that are `kept`, as the moves leave them.
template <class Team>
KERNEL_FN void apply_moves(Team team, Node row, const Node* kept, Csr sets, Csr moves,
                           const Arc* offsets, Node* targets) {
  const Node set = kept[row], joining = 2 * set, leaving = joining + 1;
  Node* members = targets + offsets[row];
  const Node* before = sets.targets + sets.begin(set);
  const int size = sets.degree(set);
  if (moves.begin(joining) == moves.end(leaving)) {
    for (int i = team.lane(); i < size; i += team.size()) members[i] = before[i];
    return;
  }
  for (int i = team.lane(); i < size; i += team.size()) {
    const Node u = before[i];
    if (moves.find(leaving, u) != kNone) continue;
    members[i + moves.count_below(joining, u) - moves.count_below(leaving, u)] = u;
  }
  for (int i = team.lane(); i < moves.degree(joining); i += team.size()) {
    const Node u = moves.target(moves.begin(joining) + i);
    members[i + sets.count_below(set, u) - moves.count_below(leaving, u)] = u;
  }
}

}  // namespace overcomm
