// How a team of several blocks deals out its tasks. A cost is a number of arcs or nodes.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// Up to this cost, one block is done before the others would have met at their barriers. By the
// simulated counts, a quarter of it or twice it changes the estimated time by under 6%.
constexpr Count kCostForOneBlock = 8192;

// The most that a lane and a warp take, and the most keys in a block's table on the chip and in its
// own one off it. Larger tables are few, and the blocks take turns at them.
constexpr int kLaneCost = 8, kWarpCost = 128, kKeysOnChip = 1024, kOwnKeys = 1 << 14;

// A block with few tasks has a warp to spare for even the lightest.
KERNEL_FN int lanes_for(Count cost, Count tasks_in_block) {
  if (cost > kWarpCost) return 256;
  return cost > kLaneCost || tasks_in_block <= 32 ? 32 : 1;
}

}  // namespace overcomm
