// Sets that are given as a label for each node.
#pragma once

#include "core/csr.hpp"
#include "core/sum_rows.hpp"

namespace overcomm {

// Without `values` it counts the nodes.
KERNEL_FN void sum_by_label(Node u, const Node* labels, Optional<const Count> values, SumRows rows,
                            Count n_labels, Count* sums) {
  if (labels[u] == kNone) return;
  rows.add(&sums[rows.of(u) * n_labels + labels[u]], values ? values[u] : Count(1));
}

KERNEL_FN void mark_labels(Node u, const Node* labels, Byte* is_used) {
  if (!shared_load(&is_used[labels[u]])) shared_store(&is_used[labels[u]], Byte(true));
}

// `before` counts the labels that are kept, below each. Without `labels`, each node is its own.
KERNEL_FN void number_labels(Node u, Optional<const Node> labels, const Count* before,
                             Node* numbers) {
  const Node label = labels ? labels[u] : u;
  numbers[u] = label != kNone && before[label + 1] > before[label] ? Node(before[label]) : kNone;
}

// `highest` starts at zero.
KERNEL_FN void max_by_label(Node u, const Node* labels, const Count* values, Count* highest) {
  if (labels[u] != kNone) shared_raise(&highest[labels[u]], values[u]);
}

}  // namespace overcomm
