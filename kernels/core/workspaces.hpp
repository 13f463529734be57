// Shares many tasks among the lanes of one team, as a launch shares its items among teams.
//
// A light task gets a lane and a heavy one a group of lanes, each with its own scratch: its
// workspace.
#pragma once

#include "core/arena.hpp"
#include "core/counter.hpp"

namespace overcomm {

#ifdef __CUDACC__

// Each workspace has room for a Counter. Few have room for all the keys, since few tasks need that.
class Workspaces {
 public:
  KERNEL_FN Workspaces(Arena& arena, Node n_keys, int n_lanes)
      : n_keys_(n_keys),
        n_few_(int(greater(lesser(kBytesOfFew / bytes_for(n_keys), Count(kFew)), Count(1)))),
        of_lanes_(arena.take<Byte>(n_lanes * bytes_for(kLight))),
        of_groups_(arena.take<Byte>(n_lanes / kWarpSize * bytes_for(lesser(kMiddling, n_keys)))),
        of_few_(arena.take<Byte>(lesser(n_lanes / kWarpSize, n_few_) * bytes_for(n_keys))) {}

  // Calls run(worker, i) for each task, which may count keys_of(i) keys. Ends with a sync.
  template <class Team, class KeysOf, class Run>
  KERNEL_FN void share(Team team, int n_tasks, KeysOf keys_of, Run run) const {
    const ThreadTeam lane{of_lanes_ + team.lane() * bytes_for(kLight)};
    KEEP_LOOP
    for (int i = team.lane(); i < n_tasks; i += team.size())
      if (keys_of(i) <= kLight) run(lane, i);

    auto group = team.group();
    const Count own = team.group_index();
    KEEP_LOOP
    for (int is_heavy = 0; is_heavy <= (own < n_few_); ++is_heavy) {
      const int n_groups = is_heavy ? lesser(team.groups(), n_few_) : team.groups();
      group.scratch = is_heavy ? of_few_ + own * bytes_for(n_keys_)
                               : of_groups_ + own * bytes_for(lesser(kMiddling, n_keys_));
      const auto suits = [&](Count i) {
        const Count keys = keys_of(int(i));
        return keys > kLight && (lesser(keys, Count(n_keys_)) > kMiddling) == bool(is_heavy);
      };
      const Count end = (own + 1) * n_tasks / n_groups;
      for (Count i = own * n_tasks / n_groups; (i = find_first(group, i, end, suits)) < end; ++i) {
        run(group, int(i));
        group.sync();
      }
    }
    team.sync();
  }

 private:
  static constexpr int kLight = 16, kMiddling = 1024, kFew = 32;
  static constexpr Count kBytesOfFew = 128 << 20;

  static KERNEL_FN Count bytes_for(int most_keys) {
    Arena arena;
    const Counter counter(arena, most_keys, most_keys);
    return arena.used;
  }

  Node n_keys_;
  int n_few_;
  Byte *of_lanes_, *of_groups_, *of_few_;
};

#else

// A CPU's team is one lane. Its workspace must start as zeros.
class Workspaces {
 public:
  KERNEL_FN Workspaces(Arena& arena, Node n_keys, int /*n_lanes*/)
      : workspace_(arena.take<Byte>(0)) {
    const Counter counter(arena, n_keys, n_keys);
  }

  template <class KeysOf, class Run>
  KERNEL_FN void share(ThreadTeam, int n_tasks, KeysOf, Run run) const {
    for (int i = 0; i < n_tasks; ++i) run(ThreadTeam{workspace_}, i);
  }

 private:
  Byte* workspace_;
};

#endif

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
