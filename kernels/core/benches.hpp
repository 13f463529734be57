// Shares many tasks among the lanes of one team, as a launch shares its items among teams.
//
// A light task gets a lane and a heavy one a group of lanes, each with its own scratch: its bench.
#pragma once

#include "core/arena.hpp"
#include "core/counter.hpp"

namespace overcomm {

// Each bench has room for a Counter. They must start as zeros.
class Benches {
 public:
  KERNEL_FN Benches(Arena& arena, Node n_keys, int most_keys)
      : group_bytes_(bytes_for(n_keys, most_keys)),
        lane_bytes_(kMostLanes > 1 ? bytes_for(n_keys, kLight) : 0),
        of_groups_(arena.take<Byte>(kMostGroups * group_bytes_)),
        of_lanes_(arena.take<Byte>(kMostLanes * lane_bytes_)) {}

  // Calls run(worker, i) for each task, which may count keys_of(i) keys. Ends with a sync.
  template <class Team, class KeysOf, class Run>
  KERNEL_FN void share(Team team, int n_tasks, KeysOf keys_of, Run run) const {
    if constexpr (kMostLanes > 1) {
      const ThreadTeam lane{of_lanes_ + team.lane() * lane_bytes_};
      KEEP_LOOP
      for (int i = team.lane(); i < n_tasks; i += team.size())
        if (keys_of(i) <= kLight) run(lane, i);
    }
    auto group = team.group();
    group.scratch = of_groups_ + team.group_index() * group_bytes_;
    KEEP_LOOP
    for (int i = team.group_index(); i < n_tasks; i += team.groups()) {
      if (kMostLanes > 1 && keys_of(i) <= kLight) continue;
      run(group, i);
      group.sync();
    }
    team.sync();
  }

 private:
#ifdef __CUDACC__
  static constexpr int kMostLanes = kBlockLanes, kMostGroups = kBlockLanes / kWarpSize;
#else
  static constexpr int kMostLanes = 1, kMostGroups = 1;
#endif
  static constexpr int kLight = 16;

  static KERNEL_FN Count bytes_for(Node n_keys, int most_keys) {
    Arena arena;
    const Counter counter(arena, n_keys, most_keys);
    return arena.used;
  }

  Count group_bytes_, lane_bytes_;
  Byte *of_groups_, *of_lanes_;
};

// Calls visit(i) on some lane for each i below `count`. Ends with a sync.
template <class Team, class Visit>
KERNEL_FN void for_each(Team team, Count count, Visit visit) {
  KEEP_LOOP
  for (Count i = team.lane(); i < count; i += team.size()) visit(i);
  team.sync();
}

// Writes the sum of the lengths before each i, up to `count` itself, and returns the last.
template <class Team, class T, class LengthOf>
KERNEL_FN int running_sums(Team team, int count, T* sums, LengthOf length_of) {
  int total = 0;
  KEEP_LOOP
  for (int first = 0; first < count; first += team.size()) {
    const int i = first + team.lane();
    const Scan<int> place = team.scan(i < count ? length_of(i) : 0);
    if (i < count) sums[i] = total + place.before;
    total += place.total;
  }
  if (team.lane() == 0) sums[count] = total;
  team.sync();
  return total;
}

}  // namespace overcomm
