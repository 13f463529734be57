// An ego-net as adjacency lists, for weighted ones and large sparse ones.
// Lanes race for places within a row, so a row's order means nothing.
//
// Each node's tie to its own label is kept up to date, so most visits need not read its row.
#pragma once

#include "core/bits.hpp"
#include "ego_nets/ego.hpp"
#include "propagation/tally.hpp"

namespace overcomm {

class ListNet {
 public:
  KERNEL_FN ListNet(Arena& arena, const Ego& ego, Count scans)
      : size_(ego.size()), is_weighted_(ego.weighted()) {
    const Count most_edges = lesser(scans, Count(size_) * (size_ - 1) / 2);
    offsets_ = arena.take<Arc>(size_ + 2);
    edges_ = arena.take<Edge>(most_edges + 1);
    links_ = arena.take<Link>(2 * most_edges);
    own_ = arena.take<Count>(size_);
    foreign_ = arena.take<Count>(size_);
    ties_ = arena.take<Count>(size_);
    met_ = arena.take<Node>(size_ + 1);
    n_listed_ = arena.take<Count>(1);
  }

  // Returns the number of edges.
  template <class Team>
  KERNEL_FN Count build(Team team, const Ego& ego) const {
    for (int i = team.lane(); i < size_ + 2; i += team.size()) {
      offsets_[i] = 0;
      if (i < size_) own_[i] = foreign_[i] = ties_[i] = 0;
    }
    Listing<Edge> edges(team, edges_, n_listed_);
    ego.for_each_arc(team, [&](int i, int j, Arc arc) {
      edges.add_if(team, j != kNone, {i, j, Weight(ego.weight(arc))});
    });
    const Count n_edges = edges.size(team);

    // Row i is counted at i + 2 and filled through i + 1, which leaves the offsets in place.
    for (Count e = team.lane(); e < n_edges; e += team.size()) {
      team.add(&offsets_[edges_[e].i + 2], Arc(1));
      team.add(&offsets_[edges_[e].j + 2], Arc(1));
    }
    team.sync();
    if (team.lane() == 0)
      for (int i = 2; i < size_ + 2; ++i) offsets_[i] += offsets_[i - 1];
    team.sync();
    for (Count e = team.lane(); e < n_edges; e += team.size()) {
      const auto [i, j, weight] = edges_[e];
      links_[team.add(&offsets_[i + 1], Arc(1))] = {j, weight};
      links_[team.add(&offsets_[j + 1], Arc(1))] = {i, weight};
      team.gather(&foreign_[i], Count(weight));
      team.gather(&foreign_[j], Count(weight));
    }
    team.sync();
    return n_edges;
  }

  // Of the cliques, only a node with no edges is cheap to spot. It never moves.
  template <class Team>
  KERNEL_FN void settle_cliques(Team team, Labelling, Word* active) const {
    for (int w = team.lane(); w < words_for(size_); w += team.size()) {
      Word linked = 0;
      for (int i = w * 64; i < lesser(w * 64 + 64, size_); ++i)
        linked |= Word(offsets_[i] < offsets_[i + 1]) << (i & 63);
      active[w] = linked;
    }
    team.sync();
  }
  KERNEL_FN bool may_move(const Word*) const { return true; }

  template <class Team>
  KERNEL_FN Node best_label(Team team, int node, Labelling state, Count alpha, Word salt) const {
    const Node current = state.labels[node];
    LabelChoice choice(alpha, salt, current, own_[node], state.holders[current] - 1);
    const Count foreign = foreign_[node];
    if (!choice.open_to(foreign, is_weighted_ ? 1 : int(foreign / kUnit))) return current;

    // A label that an edge of weight 0 leads to may be listed twice. Its second offer is no better.
    Listing<Node> met(team, met_, n_listed_);
    KEEP_LOOP
    for (Arc arc = offsets_[node] + team.lane(), end = offsets_[node + 1]; arc < end;
         arc += team.size()) {
      const Node label = state.labels[links_[arc].node];
      met.add_if(team, team.add(&ties_[label], Count(links_[arc].weight)) == 0, label);
    }
    KEEP_LOOP
    for (Count i = team.lane(), count = met.size(team); i < count; i += team.size()) {
      const Node label = met_[i];
      if (label != current) choice.consider(label, ties_[label], state.holders[label]);
      ties_[label] = 0;
    }
    choice.agree(team);
    return choice.label();
  }

  template <class Team>
  KERNEL_FN void move(Team team, int node, Node from, Node to, const Node* labels,
                      Word* active) const {
    Count own = 0;
    KEEP_LOOP
    for (Arc arc = offsets_[node] + team.lane(), end = offsets_[node + 1]; arc < end;
         arc += team.size()) {
      const auto [other, weight] = links_[arc];
      const Count gained = (labels[other] == to) * weight;
      const Count change = gained - (labels[other] == from) * weight;
      own += gained;
      own_[other] += change;
      foreign_[other] -= change;
      team.set_bits(&active[word_of(other)], bit_of(other));
    }
    own = team.sum(own);
    if (team.lane() != 0) return;
    foreign_[node] += own_[node] - own;
    own_[node] = own;
  }

 private:
  struct Edge {
    int i, j;
    Weight weight;
  };
  struct Link {
    int node;
    Weight weight;
  };

  // A list that lanes add to in any order. It needs a cell to spare.
  template <class T>
  class Listing {
   public:
    template <class Team>
    KERNEL_FN Listing(Team team, T* cells, Count* shared_size)
        : cells_(cells), shared_(shared_size) {
      if (team.lane() == 0) *shared_ = 0;
      team.sync();
    }
    // A lone lane writes either way, which is quicker than a branch that it cannot predict.
    template <class Team>
    KERNEL_FN void add_if(Team team, bool wanted, T value) {
      if (team.size() == 1) {
        cells_[own_] = value;
        own_ += wanted;
      } else if (wanted) {
        cells_[team.add(shared_, Count(1))] = value;
      }
    }
    template <class Team>
    KERNEL_FN Count size(Team team) const {
      team.sync();
      return team.size() == 1 ? own_ : *shared_;
    }

   private:
    T* cells_;
    Count* shared_;
    Count own_ = 0;
  };

  int size_;
  bool is_weighted_;
  Arc* offsets_;
  Edge* edges_;
  Link* links_;
  Count *own_, *foreign_;  // the weight of each node's edges to its own label, and to others
  Count* ties_;            // by label, and all zeros between visits
  Node* met_;
  Count* n_listed_;
};

}  // namespace overcomm
