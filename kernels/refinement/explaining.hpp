// A node's edges into each community, as the strict pass explains them one community at a time.
//
// Both forms count in a Counter, whose lowest bit says whether the node is a member.
#pragma once

#include "core/bits.hpp"
#include "refinement/thresholds.hpp"
#include "sets/steps.hpp"

namespace overcomm {

// For a few unweighted edges: each is one bit of the count, so explaining them is one mask.
class EdgeBits {
 public:
  static constexpr int kMostEdges = 62;

  KERNEL_FN EdgeBits(Arena&, TwoSteps walk, Node u) : first_(walk.first.begin(u)) {}

  template <class Team>
  KERNEL_FN void open(Team) {}
  KERNEL_FN Count amount(Arc arc) const { return Count(2) << (arc - first_); }
  KERNEL_FN Count tie(Count count) const { return count_bits(Word(count) >> 1) * kUnit; }
  KERNEL_FN bool are_several(Count count, Reach) const { return count & (count - 1); }
  KERNEL_FN Count open_tie(const Counter&, Node, Count count) const { return tie(count & open_); }

  template <class Team>
  KERNEL_FN void explain(Team, Counter&, Csr, Node, Count count) {
    open_ &= ~count;
  }
  KERNEL_FN void close(Counter&) {}

 private:
  Arc first_;
  Count open_ = -1;
};

// For any edges: the count is their weight, and the emptied Counter owes the explained ones.
class EdgeWeights {
 public:
  KERNEL_FN EdgeWeights(Arena& arena, TwoSteps walk, Node u)
      : graph_(walk.first),
        memberships_(walk.second),
        u_(u),
        explained_(arena.take<Byte>(graph_.degree(u))) {}

  template <class Team>
  KERNEL_FN void open(Team team) {
    fill(team, explained_, graph_.degree(u_), Byte(false));
  }
  KERNEL_FN Count amount(Arc arc) const { return 2 * graph_.weight(arc); }
  KERNEL_FN Count tie(Count count) const { return count >> 1; }
  KERNEL_FN bool are_several(Count count, Reach node) const {
    return is_several(float(tie(count)), node.edge_weight);
  }
  KERNEL_FN Count open_tie(const Counter& counts, Node set, Count count) const {
    return tie(count + counts[set]);
  }

  template <class Team>
  KERNEL_FN void explain(Team team, Counter& counts, Csr sets, Node set, Count) {
    const Arc first = graph_.begin(u_);
    const auto explain_edge = [&](Arc arc) {
      if (explained_[arc - first] || amount(arc) == 0) return;
      explained_[arc - first] = true;
      const Node v = graph_.target(arc);
      for (Arc place = memberships_.begin(v), end = memberships_.end(v); place < end; ++place)
        counts.take_back(team, memberships_.target(place), amount(arc));
    };
    team.sync();
    // The shorter list is looked up in the longer, since a hub may choose hundreds of small sets.
    if (sets.degree(set) < graph_.degree(u_)) {
      for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
        if (const Arc arc = graph_.find(u_, sets.target(place)); arc != kNone) explain_edge(arc);
    } else {
      for (Arc arc = first + team.lane(); arc < graph_.end(u_); arc += team.size())
        if (!explained_[arc - first] && sets.find(set, graph_.target(arc)) != kNone)
          explain_edge(arc);
    }
    team.sync();
  }
  KERNEL_FN void close(Counter& counts) { counts.close(); }

 private:
  Csr graph_, memberships_;
  Node u_;
  Byte* explained_;
};

// Calls `use` with the node's edges in the form that suits them. `walk` is (graph, memberships).
template <class Use>
KERNEL_FN void with_edges(Arena& arena, TwoSteps walk, Node u, Use use) {
  if (walk.first.weights || walk.first.degree(u) > EdgeBits::kMostEdges) {
    use(EdgeWeights(arena, walk, u));
  } else {
    use(EdgeBits(arena, walk, u));
  }
}

}  // namespace overcomm
