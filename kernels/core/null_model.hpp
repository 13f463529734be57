// The null model: a graph in which every node keeps its strength (the total weight of its edges),
// and the edges are dealt at random. A set's volume is the sum of its members' strengths.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// The weight that it expects between two nodes or sets, in a graph whose volume is `total`.
template <class Real>
KERNEL_FN Real expected_weight(Real volume, Real other_volume, Real total) {
  return volume * (other_volume / total);
}

// Where edges join only opposite sides, so do the model's (Barber, 2007). A strength or a volume is
// then that of side 1 in its low half and that of side 2 in its high half, each divided by 2^shift.
struct Sides {
  int shift;  // kNone for a graph of one kind of node

  KERNEL_FN bool are_two() const { return shift != kNone; }
  static KERNEL_FN Count first(Count volume) { return volume & 0xffffffff; }
  static KERNEL_FN Count second(Count volume) { return volume >> 32; }
  KERNEL_FN Count whole(Count volume) const {
    return are_two() ? (first(volume) + second(volume)) << shift : volume;
  }
};

// The weight that the model expects between one node and a group.
struct Cost {
  double per_first, per_second;  // for each unit of the group's volume, on either side
  bool has_sides;

  KERNEL_FN double of(Count volume) const {
    if (likely(!has_sides)) return per_first * double(volume);
    return per_first * double(Sides::first(volume)) + per_second * double(Sides::second(volume));
  }
};

// The model with the division done once, and multiplied by a resolution. See
// primitives/null_model.py.
struct NullModel {
  const Count* strengths;
  double rate;  // the resolution over the total volume
  Optional<const double>
      resolutions;  // a further factor for each node, where parts have their own scale
  Sides sides;

  KERNEL_FN double rate_at(Node u) const { return resolutions ? rate * resolutions[u] : rate; }
  KERNEL_FN Cost cost(Node u) const {
    const Count own = strengths[u];
    if (!sides.are_two()) return {rate_at(u) * double(own), 0, false};
    const double rate = rate_at(u) * double(Count(2) << 2 * sides.shift);
    return {rate * double(Sides::second(own)), rate * double(Sides::first(own)), true};
  }
};

}  // namespace overcomm
