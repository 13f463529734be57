// A whole `Loop` in one launch: rounds of several kernels, and the test for the end.
//
// All blocks wait for each other between two steps. A lone block needs nothing special for that.
// More must be launched as cooperative, which promises that they all run at once.
#include "cuda/entry.cu"

namespace overcomm {

constexpr int kMostSteps = 32;

// Mirrored in gpu_overcomm/runtime/loops.py.
struct Program {
  Sized<const Byte> flags;
  Count tolerated, most_rounds;
  Count* counters;  // the arrivals at barriers, and the flags that were set; both start at zero
  Count n_steps;
  Byte kernels[kMostSteps], tags[kMostSteps];
};

// What a launch of one kernel would be given. `n_blocks` may be more than there are.
template <class Kernel, bool TakesTeam>
struct Stage {
  Count n_blocks;
  Work work;
  Crews crews;
  typename Kernel::Arguments arguments;

  KERNEL_FN void run(Byte tag) const {
    Work tagged = work;
    tagged.tag = tag;
    for (int block = blockIdx.x; block < n_blocks; block += gridDim.x) {
      run_crew<Kernel, TakesTeam>(block, tagged, crews, arguments);
      __syncthreads();  // the next crew may divide the shared memory otherwise
    }
  }
};

template <class First, class... Rest>
struct Stages {
  First first;
  Stages<Rest...> rest;

  KERNEL_FN void run(int number, Byte tag) const {
    number == 0 ? first.run(tag) : rest.run(number - 1, tag);
  }
};

template <class Last>
struct Stages<Last> {
  Last last;

  KERNEL_FN void run(int, Byte tag) const { last.run(tag); }
};

class Grid {
 public:
  KERNEL_FN explicit Grid(Count* counters) : arrivals_(counters), total_(counters + 1) {}

  KERNEL_FN void sync() {
    __syncthreads();
    if (gridDim.x == 1) return;
    expected_ += gridDim.x;
    if (threadIdx.x == 0) {
      __threadfence();  // so that the others see what this block wrote
      shared_add(arrivals_, Count(1));
      while (shared_load(arrivals_) < expected_) continue;
      __threadfence();  // and this block what they did
    }
    __syncthreads();
  }

  // Every lane gets the answer. There must be a `sync` before the next count.
  KERNEL_FN Count count(Sized<const Byte> flags) {
    int own = 0;
    const Count stride = Count(gridDim.x) * kBlockLanes;
    for (Count i = Count(blockIdx.x) * kBlockLanes + threadIdx.x; i < flags.size; i += stride)
      own += flags[i] != 0;
    own = WarpTeam{}.sum(own);
    if (WarpTeam{}.lane() == 0 && own > 0) shared_add(total_, Count(own));
    sync();
    const Count before = counted_;
    counted_ = shared_load(total_);
    return counted_ - before;
  }

 private:
  Count *arrivals_, *total_;
  Count expected_ = 0, counted_ = 0;
};

template <class AllStages>
KERNEL_FN void run_rounds(const Program& program, const AllStages& stages) {
  Grid grid(program.counters);
  for (Count round = 0; round < program.most_rounds; ++round) {
    if (grid.count(program.flags) <= program.tolerated) return;
    for (int step = 0; step < program.n_steps; ++step) {
      stages.run(program.kernels[step], program.tags[step]);
      grid.sync();
    }
  }
}

}  // namespace overcomm

#define LOOP_ENTRY(...)                                                          \
  extern "C" __global__ void __launch_bounds__(kBlockLanes, 1)                   \
      run_loop(const __grid_constant__ Program program,                          \
               const __grid_constant__ Stages<__VA_ARGS__> stages) {             \
    run_rounds(program, stages);                                                 \
  }
