// Finds the sets that a larger set all but repeats or contains. Of two that are as large, the later
// counts as the smaller.
#pragma once

#include "sets/steps.hpp"

namespace overcomm {

// Checks some of the sets against all, in both directions. `walk` is (those sets, all memberships),
// and `numbers` has their places among all. `share` is in units of 1 / kUnit: of the smaller set,
// or with `of_larger` of the larger, which spares a set that is a small part of another.
template <class Team>
KERNEL_FN void drop_nested_sets(Team team, Node row, TwoSteps walk, const Node* numbers,
                                const Count* sizes, Count share, Byte of_larger, Byte* is_live) {
  Arena arena{team.scratch};
  Counter overlaps = walk.counter(arena, row);
  overlaps.open(team);
  walk.count_by_lane(team, row, overlaps, [](Arc) { return kUnit; });
  const Node set = numbers[row];
  // One shared node is never enough.
  const auto is_rival = [&](Node other, Count overlap) {
    return (overlap > kUnit) & (other != set);
  };
  overlaps.take_all(team, is_rival, [&](Node other, Count overlap) {
    const bool is_smaller =
        (sizes[set] < sizes[other]) | ((sizes[set] == sizes[other]) & (set > other));
    const Node smaller = is_smaller ? set : other, larger = is_smaller ? other : set;
    if (overlap >= share * sizes[of_larger ? larger : smaller])
      shared_store(&is_live[smaller], Byte(false));
  });
}

}  // namespace overcomm
