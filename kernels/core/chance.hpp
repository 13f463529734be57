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
  double rate;                   // the resolution over the total volume
  Optional<const double> zooms;  // a further factor for each node, where parts have their own scale

  KERNEL_FN double rate_at(Node u) const { return zooms ? rate * zooms[u] : rate; }
  // Between node u and each unit of a group's volume.
  KERNEL_FN double per_volume(Node u) const { return rate_at(u) * double(strengths[u]); }
};

}  // namespace overcomm
