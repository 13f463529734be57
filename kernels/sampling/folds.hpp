// Deals the edges into folds at random, for testing a result on edges that it has not seen.
#pragma once

#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

// Copies the arcs that are in the fold, or else those that are not. An edge's arcs go together.
// A node's only edge is in no fold, since nothing could predict it.
template <class Team>
KERNEL_FN void keep_fold(Team team, Node u, Csr graph, const int* degrees, int fold, int n_folds,
                         Byte wants_inside, Word seed, CsrOutput output) {
  filter_row(team, u, graph, output, [&](Node v, Arc) {
    const Word random = hash(seed, pair_key(lesser(u, v), greater(u, v)));
    const bool is_in = below(random, n_folds) == fold && degrees[u] > 1 && degrees[v] > 1;
    return is_in == bool(wants_inside);
  });
}

}  // namespace overcomm
