// Lists subsets by number, so that an exhaustive search can be cut into batches anywhere.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

struct Binomials {
  const Count* table;  // C(n, k) at k * width + n
  Count width;
};

// Subset number `ranks[item]` of the pool `chosen[item]`, in the combinatorial number system.
KERNEL_FN void list_subsets(Node item, Csr pools, const Node* chosen, const Count* ranks, int size,
                            Binomials binomials, Node* subsets) {
  Count rank = ranks[item];
  int end = pools.degree(chosen[item]);
  for (int k = size; k > 0; --k) {
    const Count* choose_k = binomials.table + k * binomials.width;
    int low = k - 1;
    while (end - low > 1) {
      const int middle = low + (end - low) / 2;
      (choose_k[middle] <= rank ? low : end) = middle;
    }
    subsets[Count(item) * size + k - 1] = pools.target(pools.begin(chosen[item]) + low);
    rank -= choose_k[low];
    end = low;
  }
}

}  // namespace overcomm
