// Sorts within a team, by Batcher's bitonic network. Its comparisons do not depend on the keys, so
// lanes can share them, and a lone lane has no branch to mispredict.
#pragma once

#include "core/team.hpp"

namespace overcomm {

// Every comparison puts the greater key first, so places past `count` need no padding.
template <class Team>
KERNEL_FN void sort_falling(Team team, Word* keys, int count) {
  for (int run = 1; run < count; run *= 2) {
    for (int gap = run; gap > 0; gap /= 2) {
      for (int pair = team.lane();; pair += team.size()) {
        const int low = 2 * pair - (pair & (gap - 1));
        const int high = low ^ (gap == run ? 2 * run - 1 : gap);
        if (low >= count) break;
        if (high >= count) continue;
        const Word first = keys[low], second = keys[high];
        keys[low] = greater(first, second), keys[high] = lesser(first, second);
      }
      team.sync();
    }
  }
}

}  // namespace overcomm
