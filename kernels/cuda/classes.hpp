// Sorts a launch's items into classes, so that lanes that run in step have work of like length.
//
// An item's size picks its kind of team, and its cost a class within that kind. Each class costs
// about a quarter more than the last. The order within a class is the order of arrival.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

constexpr int kCostClasses = 128;

// `census` starts as zeros, and gets each class's count and then its largest need of scratch.
// `places` gets each item's class, and below that its place in the class.
KERNEL_FN void count_classes(Node item, const Count* sizes, const Count* costs,
                             Optional<const Count> scratch_bytes, Count warp_size, Count block_size,
                             Count* census, Count* places) {
  const int kind = (sizes[item] >= warp_size) + (sizes[item] >= block_size);
  const Word cost = costs[item] + 4;
  const int octave = highest_bit(cost) - 2;
  const int step = lesser(4 * octave + int(cost >> octave) - 4, kCostClasses - 1);
  const int number = kind * kCostClasses + step;
  places[item] = Count(number) << 32 | shared_add(&census[2 * number], Count(1));
  if (scratch_bytes) shared_raise(&census[2 * number + 1], scratch_bytes[item]);
}

KERNEL_FN void order_by_class(Node item, const Count* places, const Count* starts, Node* items) {
  items[starts[places[item] >> 32] + (places[item] & 0xffffffffu)] = item;
}

}  // namespace overcomm
