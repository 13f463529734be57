// Asks for what an item will read while the items before it run. A GPU has other warps to run
// meanwhile, but a CPU thread would wait for each cache miss in turn.
//
// One stage's data gives the next one's addresses. Nothing here changes a result.
#pragma once

#include "kernels.hpp"

namespace overcomm {

template <class Kernel>
struct LookAhead {
  static constexpr int kStages = 0;
  template <class... Ignored>
  static KERNEL_FN void run(Ignored...) {}
};

// Visits a fixed number of neighbours, since a loop over just the right number is mispredicted.
template <class Visit>
KERNEL_FN void for_first_neighbors(Csr graph, Node u, Visit visit) {
  const Arc first = graph.begin(u), last = graph.end(u) - 1;
  if (last < first) return;
  for (int i = 0; i < 4; ++i) visit(graph.target(lesser(first + i, last)));
}

template <>
struct LookAhead<choose_labels_kernel> {
  static constexpr int kStages = 4;
  template <class... Ignored>
  static KERNEL_FN void run(int stage, Node u, Csr graph, Labelling state, Ignored...) {
    if (stage == 0) {
      prefetch(graph.offsets + u);
      prefetch(state.labels + u);
    } else if (stage == 1) {
      prefetch(graph.targets + graph.begin(u));
      prefetch(state.holders + state.labels[u]);
    } else if (stage == 2) {
      for_first_neighbors(graph, u, [&](Node v) { prefetch(state.labels + v); });
    } else {
      for_first_neighbors(graph, u, [&](Node v) { prefetch(state.holders + state.labels[v]); });
    }
  }
};

template <>
struct LookAhead<move_labels_kernel> {
  static constexpr int kStages = 2;
  static KERNEL_FN void run(int stage, Node u, Csr graph, Labelling state, Frontier,
                            const Node* choices) {
    if (stage == 0) {
      prefetch(graph.offsets + u);
      prefetch(state.labels + u);
      prefetch(choices + u);
    } else {
      prefetch(graph.targets + graph.begin(u));
      prefetch(state.holders + state.labels[u]);
      prefetch(state.holders + choices[u]);
    }
  }
};

template <>
struct LookAhead<choose_groups_kernel> {
  static constexpr int kStages = 3;
  template <class... Ignored>
  static KERNEL_FN void run(int stage, Node u, Csr graph, Grouping state, Ignored...) {
    if (stage == 0) {
      prefetch(graph.offsets + u);
      prefetch(state.labels + u);
      prefetch(state.null_model.strengths + u);
    } else if (stage == 1) {
      prefetch(graph.targets + graph.begin(u));
      if (graph.weights) prefetch(graph.weights.data + graph.begin(u));
      prefetch(state.volumes + state.labels[u]);
    } else {
      for_first_neighbors(graph, u, [&](Node v) { prefetch(state.labels + v); });
    }
  }
};

template <>
struct LookAhead<choose_at_each_level_kernel> {
  static constexpr int kStages = 2;
  template <class... Ignored>
  static KERNEL_FN void run(int stage, Node u, Csr graph, Levels levels, Ignored...) {
    for_first_neighbors(graph, u, [&](Node v) {
      if (stage == 0) return prefetch(levels.supernodes + Count(v) * levels.n_sweeps);
      for (int sweep = 0; sweep < levels.n_sweeps; ++sweep) {
        const Node* groups = levels.groups + Count(levels.supernode(v, sweep)) * levels.n_steps;
        prefetch(groups);
        prefetch(groups + levels.n_steps - 1);
      }
    });
  }
};

}  // namespace overcomm
