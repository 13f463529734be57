// The edges among one node's neighbours, for all nodes in O(m^1.5).
//
// Every edge is stored once, at its end of lower (degree, id). No node then keeps more than
// sqrt(2m) arcs, and an ego-net is found by scanning those of each neighbour. Within an ego-net,
// a neighbour goes by its position in the ego's row.
#pragma once

#include "core/bits.hpp"
#include "core/csr.hpp"
#include "core/tables.hpp"

namespace overcomm {

// The rows are those of the nodes from `first` on.
template <class Team>
KERNEL_FN void keep_later_arcs(Team team, Node u, Csr graph, Node first, const int* degrees,
                               CsrOutput later) {
  const auto rank = [&](Node v) { return Count(degrees[v]) << 32 | v; };
  const Count own = rank(first + u);
  filter_row(team, u, graph, later, [&](Node v, Arc arc) {
    graph.prefetch_cell_ahead(degrees, arc);
    return rank(v) > own;
  });
}

struct EgoNets {
  Csr graph;
  Csr later;
  Node n_nodes;
};

constexpr int kSmallEgo = 63;

class Ego {
 public:
  KERNEL_FN Ego(Arena& arena, EgoNets nets, Node u)
      : graph_(nets.graph),
        later_(nets.later),
        first_(nets.graph.begin(u)),
        size_(nets.graph.degree(u)),
        index_(arena, nets.n_nodes, size_) {}

  KERNEL_FN int size() const { return size_; }
  KERNEL_FN Count weight(Arc arc) const { return later_.weight(arc); }
  KERNEL_FN bool weighted() const { return bool(later_.weights); }

  // Calls visit(i, j, arc) on some lane for each arc that may be an edge, with kNone as j if it is
  // not. Ends with a sync.
  template <class Team, class Visit>
  KERNEL_FN void for_each_arc(Team team, Visit visit) const {
    for_each_row(team, index_, [&](int i, Arc arc, Arc end, int stride) {
      for (; arc < end; arc += stride) visit(i, index_.find(later_.target(arc)), arc);
    });
  }

  template <class Team, class Visit>
  KERNEL_FN void for_each_edge(Team team, Visit visit) const {
    for_each_arc(team, [&](int i, int j, Arc arc) {
      if (j != kNone) visit(i, j, arc);
    });
  }

  // The same edges as visit(i, word, bits of j), with no branch on whether each arc is one.
  template <class Team, class Visit>
  KERNEL_FN void for_each_word(Team team, Visit visit) const {
    for_each_row(team, index_, [&](int i, Arc arc, Arc end, int stride) {
      int word = 0;
      Word bits = 0;
      for (; arc < end; arc += stride) {
        const int j = index_.find(later_.target(arc));
        if (word_of(j) > word) {  // rows are sorted, so j only rises
          visit(i, word, bits);
          word = word_of(j);
          bits = 0;
        }
        bits |= Word(j != kNone) << (j & 63);
      }
      visit(i, word, bits);
    });
  }

  // The same for at most kSmallEgo neighbours. A stranger sets the spare bit.
  template <class Team, class Visit>
  KERNEL_FN void for_each_small_word(Team team, Visit visit) const {
    const auto index = index_.for_short_list();
    for_each_row(team, index, [&](int i, Arc arc, Arc end, int stride) {
      Word bits = 0;
      for (; arc < end; arc += stride) bits |= Word(1) << (index.find(later_.target(arc)) + 1);
      visit(i, 0, bits >> 1);
    });
  }

 private:
  template <class Team, class Index, class Read>
  KERNEL_FN void for_each_row(Team team, const Index& index, Read read) const {
    const Node* neighbors = graph_.targets + first_;
    index.open(team, neighbors, size_);
    const auto group = team.group();
    for (int i = team.group_index(); i < size_; i += team.groups()) {
      later_.prefetch_ahead(graph_, first_ + i);
      read(i, later_.begin(neighbors[i]) + group.lane(), later_.end(neighbors[i]), group.size());
    }
    team.sync();
    index.close(neighbors, size_);
  }

  Csr graph_, later_;
  Arc first_;
  int size_;
  NodeIndex index_;
};

template <class Team>
KERNEL_FN void mark_used_arcs(Team team, Node u, EgoNets nets, Byte* used) {
  Arena arena{team.scratch};
  const Ego ego(arena, nets, u);
  ego.for_each_edge(team, [&](int, int, Arc arc) { shared_store(&used[arc], Byte(true)); });
}

}  // namespace overcomm
