// Running sums in one launch, for values of 0 or more. CuPy takes three to widen and sum them.
#pragma once

#include "core/team.hpp"

namespace overcomm {

// Each team takes the next `stride` values, of `width` bytes each, and waits for the sum of those
// before. They are dealt as teams ask, so a team waits only for one that is running already.
// `chain` starts as zeros. It counts the teams, and then has one more than each one's last sum.
template <class Team>
KERNEL_FN void chain_sums(Team team, Node, Sized<const Byte> values, int width, Count stride,
                          Count* chain, Count* sums) {
  const auto value = [&](Count i) -> Count {
    const Byte* cell = values + i * width;
    if (width == 1) return *cell;
    return width == 4 ? *reinterpret_cast<const int*>(cell) : *reinterpret_cast<const Count*>(cell);
  };
  const Count own = team.sum(team.lane() == 0 ? shared_add(chain, Count(1)) : Count(0));
  const Count each = stride / team.size(), first = own * stride + team.lane() * each;
  const Count end = lesser(first + each, values.size / width);
  Count sum = 0;
  KEEP_LOOP
  for (Count i = first; i < end; ++i) sum += value(i);

  auto [before, total] = team.scan(sum);
  Count earlier = 0;
  if (team.lane() == 0) {
    while (own > 0 && (earlier = shared_load(&chain[own]) - 1) < 0) continue;
    shared_store(&chain[own + 1], earlier + total + 1);
  }
  before += team.sum(earlier);
  KEEP_LOOP
  for (Count i = first; i < end; ++i) sums[i] = before += value(i);
}

}  // namespace overcomm
