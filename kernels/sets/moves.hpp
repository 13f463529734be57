// Changes to a batch of sets. Row 2s of the moves has the nodes that join set s, and row 2s + 1
// those that leave it.
#pragma once

#include "core/csr.hpp"
#include "rows/choosing.hpp"
#include "rows/keys.hpp"

namespace overcomm {

KERNEL_FN Count move_key(Node set, Node node, bool leaves) {
  return key_of(2 * set + leaves, node);
}

// The two rows of moves that made each of these sets.
KERNEL_FN void find_moves(Node i, const Node* sets, const Node* origins, Csr moves, Node* rows,
                          Count* lengths) {
  rows[i] = 2 * origins[sets[i / 2]] + i % 2;
  lengths[i] = moves.degree(rows[i]);
}

KERNEL_FN void note_moved_sets(Node set, Csr sets, Csr moves, const Byte* is_live, Kept kept) {
  kept.note(set, is_live[set],
            sets.degree(set) + moves.degree(2 * set) - moves.degree(2 * set + 1));
}

// Writes the sets that are `kept`, as the moves leave them, with the number that each had and
// whether it changed. `offsets` start as zeros.
template <class Team>
KERNEL_FN void apply_moves(Team team, Node set, Csr sets, Csr moves, Kept kept, Arc* offsets,
                           Node* targets, Node* origins, Byte* changed) {
  if (!kept.has(set)) return;
  const Node joining = 2 * set, leaving = joining + 1;
  const bool is_changed = moves.begin(joining) < moves.end(leaving);
  if (team.lane() == 0) {
    offsets[kept.number(set) + 1] = kept.end(set);
    origins[kept.number(set)] = set;
    changed[kept.number(set)] = is_changed;
  }
  Node* members = targets + kept.begin(set);
  const Node* before = sets.targets + sets.begin(set);
  const int size = sets.degree(set);
  if (!is_changed) {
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
