// The link model's rates, from what the nodes hold. See primitives/link_model.py for the formulas.
#pragma once

#include "core/sum_rows.hpp"
#include "links/model.hpp"

namespace overcomm {

// Python allocates these as rows of three. The last two count for the community that a node began
// in.
enum HeldSum { kVolume, kUnexplained, kMemberships, kHeldSums };

struct HeldSums {
  Count* of_stretches;
  Count n_communities, n_stretches;
  SumRows rows;
};

// A node's strength is divided among its communities.
KERNEL_FN void tally_held(Node u, Held held, const Node* homes, const Count* unexplained,
                          const Count* strengths, Sides sides, HeldSums all) {
  Count* sums = all.of_stretches + all.rows.of(u) * all.n_communities * kHeldSums;
  const int count = held.counts[u], half = sides.are_two() && Sides::second(strengths[u]) ? 32 : 0;
  const Count each = count > 1 ? (strengths[u] >> half) / count << half : strengths[u];
  for (int rank = 0; rank < count; ++rank)
    all.rows.add(&sums[Count(held.at(u, rank)) * kHeldSums + kVolume], each);
  if (homes[u] == kNone) return;
  all.rows.add(&sums[Count(homes[u]) * kHeldSums + kUnexplained], unexplained[u]);
  all.rows.add(&sums[Count(homes[u]) * kHeldSums + kMemberships], Count(count));
}

struct PartTotals {
  const Node* parts;  // each community's
  Count* sums;
};

// It leaves each community's sums in the first stretch's place.
KERNEL_FN void add_up_held(Node c, HeldSums all, PartTotals totals) {
  Count* own = all.of_stretches + Count(c) * kHeldSums;
  for (int kind = 0; kind < kHeldSums; ++kind) {
    for (Count stretch = 1; stretch < all.n_stretches; ++stretch)
      own[kind] += own[stretch * all.n_communities * kHeldSums + kind];
    if (kind != kVolume)
      shared_add(&totals.sums[Count(totals.parts[c]) * kHeldSums + kind], own[kind]);
  }
}

// Of the nodes that began in a community's part. The volume is its own if it `has_own_background`.
struct Beginnings {
  const Count *sizes, *volumes;
  Byte has_own_background;
  double more_overlap;
};

KERNEL_FN void rate_communities(Node c, HeldSums all, PartTotals totals, Beginnings first,
                                Count* volumes, float* backgrounds, float* overlaps) {
  const Count* own = all.of_stretches + Count(c) * kHeldSums;
  const Count* of_part = totals.sums + Count(totals.parts[c]) * kHeldSums;
  const Count unexplained = (first.has_own_background ? own : of_part)[kUnexplained];
  const double size = double(first.sizes[c]);
  const double n_held = double(of_part[kMemberships]) + first.more_overlap * size;
  volumes[c] = own[kVolume];
  backgrounds[c] =
      float(lesser(double(unexplained + kUnit) / double(first.volumes[c] + 2 * kUnit), 0.99));
  overlaps[c] = float(lesser((n_held - size + 0.5) / (n_held + 1.5), 0.99));
}

}  // namespace overcomm
