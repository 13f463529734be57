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
};

}  // namespace overcomm
