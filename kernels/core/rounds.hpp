// Rounds in which nodes move, with one answer on any schedule.
//
// Each round deals the active nodes into sub-rounds by hash. The nodes of a sub-round all choose
// from the labels as they stood before it, and then all move. Neighbours seldom share a sub-round,
// so this converges like in-place updates do. cpu/loop.hpp and cuda/loop.cu run such rounds, with a
// list for each sub-round.
#pragma once

#include "core/random.hpp"

namespace overcomm {

constexpr int kMostSubrounds = 8;

struct Frontier {
  Byte* tags;    // `moving` for a node that has chosen to, and otherwise `idle` or its sub-round
  Byte* active;  // whether a neighbour has moved since the node last chose
  Byte moving;
  Byte idle;
};

// They go on while more than `tolerated` nodes are active. See `Loop` in runtime/base.py.
struct Rounds {
  Sized<const Byte> active;
  Word* seed;
  Node* listed;  // room for all the nodes
  Count n_subrounds, tolerated, most_rounds;
};

// The seed is in memory, so that every round is the same launches.
KERNEL_FN void begin_round(Node, Word* round_seed) { *round_seed += 0x9E3779B97F4A7C15ull; }

KERNEL_FN int subround_of(Node u, int n_subrounds, Word round_seed) {
  return below(hash(round_seed, u), n_subrounds);
}

// In place of lists, where each sub-round is a launch of its own or runs on a cluster.
KERNEL_FN void deal_subrounds(Node u, Byte* tags, int n_subrounds, const Word* round_seed) {
  tags[u] = Byte(subround_of(u, n_subrounds, *round_seed));
}

}  // namespace overcomm
