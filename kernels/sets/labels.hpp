// Sets that are given as a label for each node.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// Without `values` it counts the nodes. Each stretch of 2^shift nodes has its own row of sums, so
// that threads do not queue for the cells of a few labels.
KERNEL_FN void sum_by_label(Node u, const Node* labels, Optional<const Count> values, int shift,
                            Count n_labels, Count* sums) {
  if (labels[u] == kNone) return;
  shared_add(&sums[(u >> shift) * n_labels + labels[u]], values ? values[u] : Count(1));
}

// `highest` starts at zero.
KERNEL_FN void max_by_label(Node u, const Node* labels, const Count* values, Count* highest) {
  if (labels[u] != kNone) shared_raise(&highest[labels[u]], values[u]);
}

}  // namespace overcomm
