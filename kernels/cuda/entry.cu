// The CUDA entry points: one for each kernel and team size, named `<kernel>_<team>`.
//
// The launcher starts only as many teams as the memory budget has scratch for, and each team
// strides through the items.
#include "kernels.hpp"

#ifndef DYNAMIC_SHARED
#define DYNAMIC_SHARED(name) extern __shared__ Word name[]
#endif

namespace overcomm {

template <class Kernel, class Team>
KERNEL_FN void run_items(Work work, typename Kernel::Arguments arguments) {
  if (Team::index() >= work.teams) return;
  Team team{};
  // Scratch that is small enough is not allocated: it lies in the block's shared memory.
  DYNAMIC_SHARED(on_chip);
  const Count place = threadIdx.x / team.size() * work.scratch_bytes;
  team.scratch =
      work.scratch ? work.scratch_of(Team::index()) : reinterpret_cast<Byte*>(on_chip) + place;
  for (Count i = Team::index(); i < work.count; i += work.teams) {
    const Node item = work.item(i);
    const bool wanted = work.wants(item);
    team.sync();  // the kernel may now change the item's tag and reuse the last item's scratch
    if (wanted) arguments.template apply<Kernel>(team, item);
  }
}

#define ENTRY(name, suffix, Team)                                      \
  extern "C" __global__ void __launch_bounds__(256, 1)                 \
      name##_##suffix(Work work, name##_kernel::Arguments arguments) { \
    run_items<name##_kernel, Team>(work, arguments);                   \
  }
#define THREAD_ENTRIES(name) ENTRY(name, thread, ThreadTeam)
#define TEAM_ENTRIES(name) \
  THREAD_ENTRIES(name) ENTRY(name, warp, WarpTeam) ENTRY(name, block, BlockTeam)

FOR_EACH_KERNEL(TEAM_ENTRIES, THREAD_ENTRIES)

}  // namespace overcomm
