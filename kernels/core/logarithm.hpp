// A logarithm from additions and multiplications alone. Those round alike on every target, and the
// math libraries' logarithms do not.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// Within 1e-5 of ln(x), for a positive normal x.
KERNEL_FN float logarithm(float x) {
  constexpr int kRootHalf = 0x3f3504f3, kMantissaBits = 23;
  const int exponent = (bits_of(x) - kRootHalf) >> kMantissaBits;
  const float t = float_of(bits_of(x) - exponent * (1 << kMantissaBits)) - 1;  // -0.30 to 0.42
  const float series =
      1 +
      t * (-0.4998245f + t * (0.3327375f + t * (-0.2557304f + t * (0.2193884f + t * -0.1343967f))));
  return float(exponent) * 0.69314718f + t * series;
}

// One term of a log-likelihood ratio: observed * ln(observed / expected). It is 0 for none
// observed, as `logarithm` is finite everywhere.
KERNEL_FN float surprise(float observed, float expected) {
  return observed * logarithm(greater(observed / expected, 0.0f));
}

}  // namespace overcomm
