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

template <class Team>
KERNEL_FN void keep_later_arcs(Team team, Node u, Csr graph, CsrOutput later) {
  const Count rank = graph.rank(u);
  filter_row(team, u, graph, later, [&](Node v) { return graph.rank(v) > rank; });
}

struct EgoNets {
  Csr graph;
  Csr later;
  Node n_nodes;
};

class Ego {
 public:
  KERNEL_FN Ego(Arena& arena, EgoNets nets, Node u)
      : later_(nets.later),
        neighbors_(nets.graph.targets + nets.graph.begin(u)),
        size_(nets.graph.degree(u)),
        index_(arena, nets.n_nodes, size_) {}

  KERNEL_FN int size() const { return size_; }
  KERNEL_FN Count weight(Arc arc) const { return later_.weight(arc); }
  KERNEL_FN bool weighted() const { return bool(later_.weights); }

  // Calls visit(i, j, arc) once for each edge, on some lane. Ends with a sync.
  template <class Team, class Visit>
  KERNEL_FN void for_each_edge(Team team, Visit visit) const {
    for_each_row(team, [&](int i, Arc arc, Arc end, int stride) {
      for (; arc < end; arc += stride) {
        const int j = index_.find(later_.target(arc));
        if (j != kNone) visit(i, j, arc);
      }
    });
  }

  // The same edges as visit(i, word, bits of j), with no branch on whether each arc is one.
  template <bool OneWord, class Team, class Visit>
  KERNEL_FN void for_each_word(Team team, Visit visit) const {
    for_each_row(team, [&](int i, Arc arc, Arc end, int stride) {
      int word = 0;
      Word bits = 0;
      for (; arc < end; arc += stride) {
        const int j = index_.find(later_.target(arc));
        if (!OneWord && word_of(j) > word) {  // rows are sorted, so j only rises
          visit(i, word, bits);
          word = word_of(j);
          bits = 0;
        }
        bits |= Word(j != kNone) << (j & 63);
      }
      visit(i, word, bits);
    });
  }

 private:
  template <class Team, class Read>
  KERNEL_FN void for_each_row(Team team, Read read) const {
    later_.prefetch_rows(neighbors_, size_);
    index_.open(team, neighbors_, size_);
    const auto group = team.group();
    for (int i = team.group_index(); i < size_; i += team.groups())
      read(i, later_.begin(neighbors_[i]) + group.lane(), later_.end(neighbors_[i]), group.size());
    team.sync();
    index_.close(neighbors_, size_);
  }

  Csr later_;
  const Node* neighbors_;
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
