// Results of unknown number that all teams add to, in no order. Python sorts them.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// `size` counts on past `capacity`, so that Python can run the launch again with enough.
struct AppendBuffer {
  Count* size;
  Count capacity;
  Count* keys;
  Optional<Count> values;

  KERNEL_FN void put(Count key, Count value = 0) const {
    const Count place = shared_add(size, Count(1));
    if (place >= capacity) return;
    keys[place] = key;
    if (values) values[place] = value;
  }

  // For a whole team: the first of so many places. If they do not all fit, it zeroes those that
  // do, and gives kNone.
  template <class Team>
  KERNEL_FN Count claim(Team team, Count count) const {
    const Count first = team.max(team.lane() == 0 ? shared_add(size, count) : Count(0));
    if (first + count <= capacity) return first;
    for (Count place = first + team.lane(); place < capacity; place += team.size()) {
      keys[place] = 0;
      if (values) values[place] = 0;
    }
    return kNone;
  }
};

}  // namespace overcomm
