// Finds the sets that a larger set all but repeats or contains. Of two that are as large, the later
// counts as the smaller.
#pragma once

#include "sets/steps.hpp"

namespace overcomm {

// `is_open` gets whether the set is still live and has changed, and so must be checked.
KERNEL_FN void drop_small_sets(Node set, Csr sets, int min_size, const Byte* changed, Byte* is_live,
                               Byte* is_open) {
  is_live[set] &= sets.degree(set) >= min_size;
  is_open[set] = is_live[set] & changed[set];
}

// Checks a set against all, in both directions. `walk` is (sets, memberships). `share` is in units
// of 1 / kUnit: of the smaller set, or with `of_larger` of the larger, which spares a set that is a
// small part of another.
template <class Team>
KERNEL_FN void drop_nested_sets(Team team, Node set, TwoSteps walk, Count share, Byte of_larger,
                                Byte* is_live) {
  Arena arena{team.scratch};
  Counter overlaps = walk.counter(arena, set);
  overlaps.open(team);
  walk.count_by_lane(team, set, overlaps, [](Arc) { return kUnit; });
  const auto size = [&](Node each) { return walk.first.degree(each); };
  // One shared node is never enough.
  const auto is_rival = [&](Node other, Count overlap) {
    return (overlap > kUnit) & (other != set);
  };
  overlaps.take_all(team, is_rival, [&](Node other, Count overlap) {
    const bool is_smaller =
        (size(set) < size(other)) | ((size(set) == size(other)) & (set > other));
    const Node smaller = is_smaller ? set : other, larger = is_smaller ? other : set;
    if (overlap >= share * size(of_larger ? larger : smaller))
      shared_store(&is_live[smaller], Byte(false));
  });
}

}  // namespace overcomm
