// The rounds of core/rounds.hpp in one launch. All blocks wait for each other between two steps.
//
// A round lists its active nodes by sub-round and degree bin, so that a step looks at no others.
#include "core/rounds.hpp"
#include "cuda/entry.cu"

namespace overcomm {

constexpr int kLists = kMostSubrounds * kMostBins;
static_assert(kLists < kBlockLanes);

// Mirrored in gpu_overcomm/runtime/loops.py.
template <class Choose, class Move>
struct Loop {
  Rounds rounds;
  Count* cells;  // for the GridTeam
  int* lengths;  // of the lists; they start as zeros
  DegreeBins bins;
  Work choosing;
  typename Choose::Arguments choice;
  Work moving;
  typename Move::Arguments move;
};

// A counting sort, in which each block counts its own nodes first and claims their places at once.
// `starts` gets each list's, and then the number of active nodes.
template <class Loop>
KERNEL_FN void deal_lists(GridTeam grid, const Loop& loop, Word seed, int* starts) {
  __shared__ int places[kLists];
  const auto for_each_active = [&](auto visit) {
    int bin = 0;
    KEEP_LOOP
    for (Count i = grid.lane(); i < loop.choosing.count; i += grid.size()) {
      while (i >= loop.bins.bins[bin].first_item + loop.bins.bins[bin].count) ++bin;
      if (const Node u = loop.choosing.item(i); loop.rounds.active[u])
        visit(u, subround_of(u, int(loop.rounds.n_subrounds), seed) * kMostBins + bin);
    }
  };
  const int own = threadIdx.x;
  if (own < kLists) places[own] = 0;
  __syncthreads();
  for_each_active([&](Node, int list) { shared_add(&places[list], 1); });
  __syncthreads();
  if (own < kLists && places[own]) places[own] = shared_add(&loop.lengths[own], places[own]);
  grid.sync();

  if (grid.lane() == 0) *loop.rounds.seed = seed;
  const int start = grid.own_block().scan(own < kLists ? loop.lengths[own] : 0).before;
  if (own <= kLists) starts[own] = start;
  __syncthreads();
  for_each_active([&](Node u, int list) {
    loop.rounds.listed[starts[list] + shared_add(&places[list], 1)] = u;
  });
  grid.sync();
  if (grid.lane() < kLists) loop.lengths[own] = 0;
}

// The blocks take turns at what a launch would give them, for as many teams as have a node.
template <class Kernel>
KERNEL_FN void run_lists(GridTeam grid, const DegreeBins& all, Work work, const Node* listed,
                         const int* starts, const typename Kernel::Arguments& arguments) {
  work.items = {listed};
  int turn = grid.block;
  KEEP_LOOP
  for (int number = 0; number < kMostBins; ++number) {
    DegreeBin bin = all.bins[number];
    bin.first_item = starts[number];
    bin.count = starts[number + 1] - starts[number];
    const int n_blocks = (lesser(bin.teams, bin.count) * bin.lanes + kBlockLanes - 1) / kBlockLanes;
    for (; turn < n_blocks; turn += grid.n_blocks) {
      run_block<Kernel, true>(turn, work, bin, arguments);
      __syncthreads();  // the next degree bin may divide the shared memory otherwise
    }
    turn -= n_blocks;
  }
  grid.sync();
}

template <class Choose, class Move>
KERNEL_FN void run_rounds(const Loop<Choose, Move>& loop) {
  __shared__ int starts[kLists + 1];
  const GridTeam grid{{nullptr}, int(blockIdx.x), int(gridDim.x), loop.cells};
  const Rounds& rounds = loop.rounds;
  Word seed = *rounds.seed;
  for (Count round = 0; round < rounds.most_rounds; ++round) {
    begin_round(0, &seed);
    deal_lists(grid, loop, seed, starts);
    if (starts[kLists] <= rounds.tolerated) return;
    for (const int* own = starts; own < starts + kLists; own += kMostBins) {
      if (own[0] == own[kMostBins]) continue;
      run_lists<Choose>(grid, loop.bins, loop.choosing, rounds.listed, own, loop.choice);
      run_lists<Move>(grid, loop.bins, loop.moving, rounds.listed, own, loop.move);
    }
  }
}

}  // namespace overcomm

#define LOOP_ENTRY(choose, move)                                                    \
  DECLARE_TEAM_KERNEL(choose)                                                       \
  DECLARE_TEAM_KERNEL(move)                                                         \
  extern "C" __global__ void __launch_bounds__(kBlockLanes, 1)                      \
      run_loop(const __grid_constant__ Loop<choose##_kernel, move##_kernel> loop) { \
    run_rounds(loop);                                                               \
  }
