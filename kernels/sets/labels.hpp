// Sets that are given as a label for each node.
#pragma once

#include "core/portability.hpp"

namespace overcomm {

// Without `values` it counts the nodes.
KERNEL_FN void sum_by_label(Node u, const Node* labels, Optional<const Count> values, Count* sums) {
  if (labels[u] != kNone) shared_add(&sums[labels[u]], values ? values[u] : Count(1));
}

}  // namespace overcomm
