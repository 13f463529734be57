// Shares many tasks among the lanes of one team, as a launch shares its items among teams.
//
// Whoever takes a task has a workspace, with room for a Counter.
#pragma once

#include "core/arena.hpp"
#include "core/counter.hpp"
#include "cuda/dealing.hpp"
#include "cuda/grid.hpp"

#ifndef __CUDACC__
// In cpu/module.cpp, for all the vector paths.
void share_tasks(long long n_tasks, long long n_threads, const void* context,
                 void (*run)(const void*, long long thread, long long begin, long long end,
                             bool is_alone));
#endif

namespace overcomm {

#ifdef __CUDACC__

// The blocks take the tasks in turn, and each deals its own to lanes, to warps and to itself.
class Workspaces {
 public:
  KERNEL_FN Workspaces(Arena& arena, Node n_keys, int n_lanes)
      : own_bytes_(bytes_for(lesser(n_keys, kOwnKeys))),
        large_bytes_(n_keys > kOwnKeys ? bytes_for(n_keys) : 8),
        n_large_(int(
            greater(lesser(kLargeBytes / large_bytes_, Count(n_lanes / kBlockLanes)), Count(1)))),
        of_lanes_(arena.take<Byte>(n_lanes * bytes_for(kLaneCost))),
        of_blocks_(arena.take<Byte>(n_lanes / kBlockLanes * own_bytes_)),
        large_(arena.take<Byte>(n_large_ * large_bytes_)),
        locks_(arena.take<int>(n_large_)) {}

  // Calls run(worker, i) for each task, which counts no more keys than its cost or `most_keys`.
  // Ends with a sync.
  template <class CostOf, class Run>
  KERNEL_FN void share(GridTeam team, int n_tasks, Node most_keys, CostOf cost_of, Run run) const {
    const WideTeam block = team.own_block();
    OnChip& chip = on_chip();
    KEEP_LOOP
    for (Count first = team.block; first < n_tasks; first += team.size()) {
      const Count own = first + block.lane() * team.n_blocks;
      const int lanes =
          own < n_tasks ? lanes_for(cost_of(int(own)), (n_tasks - first) / team.n_blocks) : 0;
      // The block's tasks are listed first, and counted in the low half.
      const Scan<int> place = block.scan((lanes == kBlockLanes) | (lanes == kWarpSize) << 16);
      const int n_heavy = place.total & 0xffff, n_listed = n_heavy + (place.total >> 16);
      if (lanes == kBlockLanes) chip.tasks[place.before & 0xffff] = int(own);
      if (lanes == kWarpSize) chip.tasks[n_heavy + (place.before >> 16)] = int(own);
      block.sync();
      KEEP_LOOP
      for (int i = 0; i < n_listed;) {
        const bool is_heavy = i < n_heavy;
        const int mine = i + (is_heavy ? 0 : block.group_index());
        i += is_heavy ? 1 : block.groups();
        if (mine >= n_listed) break;
        const int task = chip.tasks[mine], large = team.block % n_large_;
        const Count keys = is_heavy ? lesser(Count(cost_of(task)), Count(most_keys)) : 0;
        WideTeam worker{{chip.tables[is_heavy ? 0 : block.group_index()]},
                        is_heavy ? kBlockLanes : kWarpSize};
        if (keys > kKeysOnChip)
          worker.scratch = keys > kOwnKeys ? large_ + large * large_bytes_
                                           : of_blocks_ + team.block * own_bytes_;
        if (keys > kOwnKeys) swap_lock(&locks_[large], 0, 1);
        run(worker, task);
        worker.sync();
        if (keys > kOwnKeys) swap_lock(&locks_[large], 1, 0);
      }
      if (lanes == 1) run(ThreadTeam{of_lanes_ + team.lane() * bytes_for(kLaneCost)}, int(own));
    }
    team.sync();
  }

 private:
  static constexpr Count kLargeBytes = 128 << 20;

  // A table for each warp, which together hold the block's. A Counter takes 28 bytes a key, and 8.
  struct OnChip {
    alignas(8) Byte tables[kBlockLanes / kWarpSize][28 * kWarpCost + 8];
    int tasks[kBlockLanes];
  };
  static_assert(kKeysOnChip == kWarpCost * kBlockLanes / kWarpSize);

  static KERNEL_FN OnChip& on_chip() {
    __shared__ OnChip memory;
    return memory;
  }

  static KERNEL_FN Count bytes_for(int most_keys) {
    Arena arena;
    const Counter counter(arena, most_keys, most_keys);
    return arena.used;
  }

  // For a whole block. The one that holds a lock is running, since all the blocks are.
  static KERNEL_FN void swap_lock(int* lock, int from, int to) {
    if (threadIdx.x == 0) {
      __threadfence();
      while (shared_swap_if(lock, from, to) != from) continue;
      __threadfence();
    }
    __syncthreads();
  }

  Count own_bytes_, large_bytes_;
  int n_large_;
  Byte *of_lanes_, *of_blocks_, *large_;
  int* locks_;
};

// Calls work(team), with only the first block as the team if the cost is small. If the work may
// overwrite what gave the cost, that block waits until the others have read it.
template <class Work>
KERNEL_FN void with_enough_lanes(GridTeam team, Count cost, bool overwrites, Work work) {
  const bool is_narrowed = cost <= kCostForOneBlock && team.n_blocks > 1;
  GridTeam enough = team;
  if (is_narrowed) enough.n_blocks = 1;
  if (is_narrowed && overwrites) team.sync();
  if (enough.block < enough.n_blocks) work(enough);
  if (is_narrowed) team.sync();
}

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

  template <class CostOf, class Run>
  KERNEL_FN void share(ThreadTeam, int n_tasks, Node /*most_keys*/, CostOf, Run run) const {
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

template <class Work>
KERNEL_FN void with_enough_lanes(ThreadTeam team, Count, bool, Work work) {
  work(team);
}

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
