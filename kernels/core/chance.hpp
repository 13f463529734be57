// The null model: a graph in which every node keeps its strength (the total weight of its edges),
// and the edges are dealt at random. A set's volume is the sum of its members' strengths.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// The weight that chance puts between two nodes or sets, in a graph whose volume is `total`.
template <class Real>
KERNEL_FN Real weight_by_chance(Real volume, Real other_volume, Real total) {
  return volume * (other_volume / total);
}

// The same with the division done once, and multiplied by a resolution. See primitives/chance.py.
struct Chance {
  const Count* strengths;
  double rate;  // the resolution over the total volume

  // Between node u and each unit of a group's volume.
  KERNEL_FN double per_volume(Node u) const { return rate * double(strengths[u]); }
  KERNEL_FN double total() const { return 1 / rate; }
};

}  // namespace overcomm
