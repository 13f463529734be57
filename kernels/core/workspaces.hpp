// Shares many tasks among the lanes of one team, as a launch shares its items among teams.
//
// A light task gets a lane and a heavy one a group of lanes, each with its own scratch: its
// workspace.
#pragma once

#include "core/arena.hpp"
#include "core/counter.hpp"

#ifndef __CUDACC__
// In cpu/module.cpp, for all the vector paths.
void share_tasks(long long n_tasks, long long n_threads, const void* context,
                 void (*run)(const void*, long long thread, long long begin, long long end,
                             bool is_alone));
#endif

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

// A CPU's team is one lane, which calls in threads for its tasks, up to `n_lanes`. The workspaces
// must start as zeros.
class Workspaces {
 public:
  KERNEL_FN Workspaces(Arena& arena, Node n_keys, int n_lanes) : n_threads_(n_lanes) {
    Arena one;
    const Counter counter(one, n_keys, n_keys);
    bytes_ = one.used;
    workspaces_ = arena.take<Byte>(n_threads_ * bytes_);
  }

  template <class KeysOf, class Run>
  KERNEL_FN void share(ThreadTeam, int n_tasks, KeysOf, Run run) const {
    const auto run_some = [=, *this](Count thread, Count begin, Count end, bool alone) {
      is_alone = alone;
      for (Count i = begin; i < end; ++i) run(ThreadTeam{workspaces_ + thread * bytes_}, int(i));
    };
    using RunSome = decltype(run_some);
    share_tasks(n_tasks, n_threads_, &run_some,
                [](const void* own, Count thread, Count begin, Count end, bool alone)
                    __attribute__((flatten)) {
                      const RunSome local = *static_cast<RunSome*>(own);
                      local(thread, begin, end, alone);
                    });
    is_alone = true;
  }

 private:
  int n_threads_;
  Count bytes_;
  Byte* workspaces_;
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
KERNEL_FN Count running_sums(Team team, int count, T* sums, LengthOf length_of) {
  const Count each = (count + team.size() - 1) / team.size();
  const int first = int(lesser(team.lane() * each, Count(count)));
  const int end = int(lesser(first + each, Count(count)));
  Count sum = 0;
  KEEP_LOOP
  for (int i = first; i < end && team.size() > 1; ++i) sum += length_of(i);
  auto [before, total] = team.scan(sum);
  KEEP_LOOP
  for (int i = first; i < end; ++i) {
    const Count length = length_of(i);
    sums[i] = T(before);
    before += length;
  }
  if (team.size() == 1) total = before;  // a lone lane needs only this pass
  if (team.lane() == 0) sums[count] = T(total);
  team.sync();
  return total;
}

}  // namespace overcomm
