// An ego-net as adjacency lists, for weighted ones and large sparse ones.
// Lanes race for places within a row, so a row's order means nothing.
#pragma once

#include "core/bits.hpp"
#include "ego_nets/ego.hpp"
#include "propagation/tally.hpp"

namespace overcomm {

class ListNet {
 public:
  KERNEL_FN ListNet(Arena& arena, const Ego& ego, Count scans) : size_(ego.size()) {
    const Count most_arcs = lesser(2 * scans, Count(size_) * (size_ - 1));
    offsets_ = arena.take<Arc>(size_ + 2);
    targets_ = arena.take<Node>(most_arcs);
    weights_ = ego.weighted() ? arena.take<Weight>(most_arcs) : nullptr;
    tally_ = arena.take<Byte>(tally_bytes(size_));
  }

  KERNEL_FN Csr rows() const { return {offsets_, {targets_, 0}, {weights_}}; }

  // Returns the number of edges.
  template <class Team>
  KERNEL_FN Count build(Team team, const Ego& ego) const {
    // Row i is counted at i + 2 and filled through i + 1, which leaves the offsets in place.
    fill(team, offsets_, size_ + 2, Arc(0));
    team.sync();
    ego.for_each_edge(team, [&](int i, int j, Arc) {
      team.add(&offsets_[i + 2], Arc(1));
      team.add(&offsets_[j + 2], Arc(1));
    });
    if (team.lane() == 0)
      for (int i = 2; i < size_ + 2; ++i) offsets_[i] += offsets_[i - 1];
    team.sync();
    ego.for_each_edge(team, [&](int i, int j, Arc arc) {
      append(team, i, j, ego.weight(arc));
      append(team, j, i, ego.weight(arc));
    });
    return offsets_[size_] / 2;
  }

  // Of the cliques, only a node with no edges is cheap to spot. It never moves.
  template <class Team>
  KERNEL_FN void settle_cliques(Team team, Labelling, Word* stale) const {
    for (int w = team.lane(); w < words_for(size_); w += team.size()) {
      Word linked = 0;
      for (int i = w * 64; i < lesser(w * 64 + 64, size_); ++i)
        linked |= Word(offsets_[i] < offsets_[i + 1]) << (i & 63);
      stale[w] = linked;
    }
    team.sync();
  }
  KERNEL_FN bool may_move(const Word*) const { return true; }

  template <class Team>
  KERNEL_FN Node best_label(Team team, int node, Labelling state, Count alpha, Word salt) const {
    return best_label_in_row(team, Arena{tally_}, rows(), node, state.labels[node], state, alpha,
                             salt);
  }

  template <class Team>
  KERNEL_FN void move(Team team, int node, Node /*from*/, Node /*to*/, Word* stale) const {
    KEEP_LOOP
    for (Arc arc = offsets_[node] + team.lane(); arc < offsets_[node + 1]; arc += team.size())
      team.set_bits(&stale[word_of(targets_[arc])], bit_of(targets_[arc]));
  }

 private:
  template <class Team>
  KERNEL_FN void append(Team team, int from, int to, Count weight) const {
    const Arc arc = team.add(&offsets_[from + 1], Arc(1));
    targets_[arc] = to;
    if (weights_) weights_[arc] = Weight(weight);
  }

  int size_;
  Arc* offsets_;
  Node* targets_;
  Weight* weights_;
  Byte* tally_;
};

}  // namespace overcomm
