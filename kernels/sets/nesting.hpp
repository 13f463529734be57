// Finds the sets that an earlier set all but repeats or contains. Sets come largest first.
#pragma once

#include "sets/steps.hpp"

namespace overcomm {

// `walk` is (sets, memberships). `share` is in units of 1 / kUnit: of the set itself, or with
// `of_larger` of the earlier set, which spares a set that is a small part of another.
template <class Team>
KERNEL_FN void mark_nested_sets(Team team, Node set, TwoSteps walk, Count share, Byte of_larger,
                                Byte* nested) {
  Arena arena{team.scratch};
  Counter overlaps = walk.counter(arena, set);
  walk.count_by_lane(team, set, overlaps);
  int found = 0;
  for (int i = team.lane(); i < overlaps.size(); i += team.size()) {
    const Node other = overlaps.key(i);
    found |= other < set && overlaps[other] >= share * walk.first.degree(of_larger ? other : set);
  }
  found = team.max(found);
  if (team.lane() == 0) nested[set] = Byte(found);
  overlaps.close();
}

}  // namespace overcomm
