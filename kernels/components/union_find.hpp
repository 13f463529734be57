// Connected components by concurrent union-find.
//
// A root is only ever linked below a smaller one, so whatever the schedule, each component ends
// up named by its smallest node (the idea of ECL-CC, Jaiganesh and Burtscher 2018).
#pragma once

#include "core/csr.hpp"

namespace overcomm {

struct Forest {
  Node* parents;  // at first, each node is its own

  KERNEL_FN Node root(Node node) const {
    for (;;) {
      const Node parent = shared_load(&parents[node]);
      const Node grandparent = shared_load(&parents[parent]);
      if (parent == grandparent) return parent;
      // Racing writers all store an ancestor, so any of them may win.
      shared_store(&parents[node], grandparent);
      node = grandparent;
    }
  }

  KERNEL_FN void join(Node a, Node b) const {
    for (;;) {
      a = root(a);
      b = root(b);
      if (a == b) return;
      const Node high = greater(a, b);
      if (shared_swap_if(&parents[high], high, lesser(a, b)) == high) return;
    }
  }
};

// With `labels`, only edges between nodes of one label count.
template <class Team>
KERNEL_FN void join_neighbors(Team team, Node u, Csr graph, Optional<const Node> labels,
                              Forest forest) {
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    if (graph.target(arc) > u) break;  // the other end joins the rest
    if (!labels || labels[u] == labels[graph.target(arc)]) forest.join(u, graph.target(arc));
  }
}

KERNEL_FN void join_pairs(Node pair, const Node* firsts, const Node* seconds, Forest forest) {
  forest.join(firsts[pair], seconds[pair]);
}

KERNEL_FN void label_by_root(Node u, Forest forest, Node* labels) { labels[u] = forest.root(u); }

}  // namespace overcomm
