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
  KERNEL_FN void count(Team team, TwoSteps walk, Node u, Counter& counts) const {
    walk.count_by_lane(team, u, counts, [&](Arc arc) { return Count(2) << (arc - first_); });
  }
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
//
// As it is counted, each edge gets a sketch of its far end's communities: a word with a hashed bit
// for each. So explaining a community reads again only the edges that are likely to lead into it.
class EdgeWeights {
 public:
  KERNEL_FN EdgeWeights(Arena& arena, TwoSteps walk, Node u)
      : graph_(walk.first),
        memberships_(walk.second),
        u_(u),
        sketches_(arena.take<Word>(graph_.degree(u))) {}

  template <class Team>
  KERNEL_FN void count(Team team, TwoSteps, Node, Counter& counts) const {
    const Arc first = graph_.begin(u_), last = graph_.end(u_);
    for (Arc arc = first + team.lane(); arc < last; arc += team.size()) {
      memberships_.prefetch_ahead(graph_, arc);
      Word sketch = 0;
      for_sets_at(arc, [&](Node set, Count amount) {
        counts.add(team, set, amount);
        sketch |= bit_of(set);
      });
      sketches_[arc - first] = sketch;
    }
    team.sync();
  }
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
    const int degree = graph_.degree(u_);
    const auto explain_edge = [&](int i) {
      bool leads_in = false;
      for_sets_at(first + i, [&](Node other, Count) { leads_in |= other == set; });
      if (!leads_in) return;
      sketches_[i] = 0;
      for_sets_at(first + i,
                  [&](Node other, Count amount) { counts.take_back(team, other, amount); });
    };
    team.sync();
    if (Count(sets.degree(set)) * kEdgesPerSearch < degree) {  // a hub may choose thousands of sets
      for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
        if (const Arc arc = graph_.find(u_, sets.target(place));
            arc != kNone && sketches_[arc - first])
          explain_edge(int(arc - first));
    } else {
      for (int i = team.lane(); i < degree; i += team.size())
        if (sketches_[i] & bit_of(set)) explain_edge(i);
    }
    team.sync();
  }
  KERNEL_FN void close(Counter& counts) { counts.close(); }

 private:
  static constexpr int kEdgesPerSearch = 32;  // sketches that can be read in the time of one

  template <class Visit>
  KERNEL_FN void for_sets_at(Arc arc, Visit visit) const {
    const Node v = graph_.target(arc);
    const Count amount = 2 * graph_.weight(arc);
    if (amount == 0) return;
    for (Arc place = memberships_.begin(v), end = memberships_.end(v); place < end; ++place)
      visit(memberships_.target(place), amount);
  }

  Csr graph_, memberships_;
  Node u_;
  Word* sketches_;  // 0 once the edge is explained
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
