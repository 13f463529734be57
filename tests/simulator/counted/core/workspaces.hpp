// In place of the kernels' own: it does a GridTeam's work on one lane, and counts what the real one
// would ask of its warps. A pass is a warp's step over up to 32 arcs or nodes.
#pragma once

#include <algorithm>
#include <utility>

#include "core/counter.hpp"
#include "cuda/dealing.hpp"

namespace overcomm {

inline struct Tallies {
  Count barriers, work, span;
} tallies;

inline Count passes(Count items, Count lanes) { return (items + lanes - 1) / lanes; }

struct CountingTeam : ThreadTeam {
  int n_blocks;

  void sync() const { tallies.barriers += n_blocks > 1; }
  Count max(Count value) const {
    sync();
    return value;
  }
};

class Workspaces {
 public:
  Workspaces(Arena& arena, Node n_keys, int) : workspace_(arena.take<Byte>(0)) {
    const Counter counter(arena, n_keys, n_keys);
  }

  // The warps of a block wait for each other after every 256 tasks. Waits for a lock are left out.
  template <class CostOf, class Run>
  void share(CountingTeam team, int n_tasks, Node, CostOf cost_of, Run run) const {
    Count longest = 0;
    for (int block = 0; block < team.n_blocks; ++block) {
      Count span = 0;
      for (Count first = block; first < n_tasks; first += 256 * team.n_blocks) {
        Count of_warps[8] = {}, of_lanes[8] = {}, turn = 0;
        for (Count lane = 0, i = first; lane < 256 && i < n_tasks; ++lane, i += team.n_blocks) {
          const Count cost = greater(Count(cost_of(int(i))), Count(1));
          const int lanes = lanes_for(cost, (n_tasks - first) / team.n_blocks);
          if (lanes == 1) of_lanes[lane / 32] = greater(of_lanes[lane / 32], cost);
          if (lanes == 32) of_warps[turn++ % 8] += passes(cost, 32);
          for (int warp = 0; warp < 8 && lanes == 256; ++warp) of_warps[warp] += passes(cost, 256);
        }
        for (int warp = 0; warp < 8; ++warp) tallies.work += of_warps[warp] += of_lanes[warp];
        span += *std::max_element(of_warps, of_warps + 8);
      }
      longest = greater(longest, span);
    }
    tallies.span += longest;
    for (int i = 0; i < n_tasks; ++i) run(ThreadTeam{workspace_}, i);
    team.sync();
  }

 private:
  Byte* workspace_;
};

template <class Work>
void with_enough_lanes(CountingTeam team, Count cost, bool overwrites, Work work) {
  if (cost > kCostForOneBlock) return work(team);
  if (overwrites) team.sync();
  work(CountingTeam{{}, 1});
  team.sync();
}

template <class Visit>
void for_each(CountingTeam team, Count count, Visit visit) {
  for (Count i = 0; i < count; ++i) visit(i);
  tallies.work += passes(count, 32);
  tallies.span += passes(count, 256 * team.n_blocks);
  team.sync();
}

// Two passes, with the barrier of a scan between them.
template <class T, class LengthOf>
Count running_sums(CountingTeam team, int count, T* sums, LengthOf length_of) {
  Count total = 0;
  for_each(team, count, [](Count) {});
  for_each(team, count, [&](int i) { sums[i] = T(std::exchange(total, total + length_of(i))); });
  return sums[count] = T(total);
}

}  // namespace overcomm
