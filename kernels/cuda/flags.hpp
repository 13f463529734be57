// CuPy takes seconds to compile a sum that widens its values, and two launches to run it.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// A team takes `stride` flags. `total` starts at zero.
template <class Team>
KERNEL_FN void count_flags(Team team, Node item, Sized<const Byte> flags, Count stride,
                           Count* total) {
  int count = 0;
  const Count end = lesser((item + 1) * stride, flags.size);
  for (Count i = item * stride + team.lane(); i < end; i += team.size()) count += flags[i] != 0;
  count = team.sum(count);
  if (team.lane() == 0) shared_add(total, Count(count));
}

}  // namespace overcomm
