// The strict pass: a node keeps the fewest communities that explain its edges.
//
// It takes the community that its edges favour most over chance, sets those edges aside, and goes
// on while the rest favour another by more than it costs to name one. So an edge counts once: a
// community that only overlaps the node's own does not draw it in, and rivals cannot both live.
#pragma once

#include "core/bag.hpp"
#include "core/random.hpp"
#include "refinement/bars.hpp"
#include "refinement/explaining.hpp"
#include "sets/moves.hpp"

namespace overcomm {

// An explained edge may belong to a second community too, so it still counts for this much.
constexpr float kExplainedWorth = 0.25f;
// The evidence, in nats beyond the cost of naming the community, to join it and to stay in it.
constexpr float kToJoin = 1.5f, kToStay = 0.5f;

struct Selecting {
  TwoSteps walk;          // (graph, memberships)
  const float* profiles;  // all zeros for a set that has been dropped
  Totals totals;
  Bars bars;
};

struct Candidate {
  Count count;  // see explaining.hpp
  Node set;
  int is_chosen;

  KERNEL_FN bool is_member() const { return count & 1; }
};

class Selector {
 public:
  KERNEL_FN Selector(Arena& arena, Selecting selecting, Node u)
      : rules_(selecting),
        u_(u),
        most_sets_(selecting.walk.most_ends(u, selecting.walk.second.degree(u))),
        counts_(arena, selecting.walk.n_ends, most_sets_),
        candidates_(arena.take<Candidate>(Count(most_sets_) + 1)),
        node_(selecting.totals, u) {}

  template <class Team, class Edges>
  KERNEL_FN void select(Team team, Edges edges, Bag moves) {
    edges.open(team);
    list_candidates(team, edges);
    Count open = rules_.totals.strength_of(u_);
    for (int n_chosen = 0; n_chosen < n_candidates_ && open > 0;) {
      const int best = best_candidate(team, edges, float(open), n_chosen == 0);
      if (best == kNone) break;
      const Node set = candidates_[best].set;
      const Count count = candidates_[best].count;
      if (best % team.size() == team.lane()) candidates_[best].is_chosen = true;
      open -= edges.open_tie(counts_, set, count);
      if (++n_chosen < n_candidates_) edges.explain(team, counts_, set, count);
    }
    for (int i = team.lane(); i < n_candidates_; i += team.size()) {
      const Candidate& candidate = candidates_[i];
      if (bool(candidate.is_chosen) != candidate.is_member() && is_live(candidate.set))
        moves.put(move_key(candidate.set, u_, candidate.is_member()));
    }
    edges.close(counts_);
  }

 private:
  KERNEL_FN bool is_live(Node set) const { return profile_at(rules_.profiles, set).volume > 0; }

  // The node's own communities, and those that several edges lead to.
  template <class Team, class Edges>
  KERNEL_FN void list_candidates(Team team, const Edges& edges) {
    const Csr memberships = rules_.walk.second;
    counts_.open(team);
    for (Arc place = memberships.begin(u_) + team.lane(), end = memberships.end(u_); place < end;
         place += team.size()) {
      counts_.add(team, memberships.target(place), 1);
      prefetch(&profile_at(rules_.profiles, memberships.target(place)));
    }
    rules_.walk.count_by_lane(team, u_, counts_, [&](Arc arc) { return edges.amount(arc); });
    for (int first = 0; first < counts_.size(); first += team.size()) {
      const int i = first + team.lane();
      const auto [set, count] = i < counts_.size() ? counts_.take(i) : Counted{};
      const Candidate candidate{count, set, false};
      append_if(team, candidate.is_member() | edges.are_several(count, node_), candidate,
                candidates_, n_candidates_);
    }
    team.sync();
    for (int i = team.lane(); i < n_candidates_; i += team.size()) {
      const float tie = float(edges.tie(candidates_[i].count));
      strongest_ = greater(strongest_, is_live(candidates_[i].set) ? tie : 0);
    }
    strongest_ = team.max(strongest_);
  }

  // Ties go to the earlier set. `open` is the weight of the node's unexplained edges.
  template <class Team, class Edges>
  KERNEL_FN int best_candidate(Team team, const Edges& edges, float open, bool is_first) const {
    Word best = 0;
    int place = kNone;
    for (int i = team.lane(); i < n_candidates_; i += team.size()) {
      const Candidate& candidate = candidates_[i];
      const Count open_tie = edges.open_tie(counts_, candidate.set, candidate.count);
      if (open_tie == 0) continue;
      const float tie = float(edges.tie(candidate.count));
      const float evidence = evidence_for(candidate, tie, float(open_tie), open, is_first);
      // Positive floats sort as their bits do.
      const Word key = evidence > 0 ? pair_key(bits_of(evidence), ~candidate.set) : 0;
      place = key > best ? i : place;
      best = greater(best, key);
    }
    return team.max(best == team.max(best) ? place : kNone);
  }

  // A positive number, or 0 if the evidence is too little.
  KERNEL_FN float evidence_for(const Candidate& candidate, float tie, float open_tie, float open,
                               bool is_first) const {
    const Profile set = profile_at(rules_.profiles, candidate.set);
    const Bars bars = rules_.bars;
    const bool is_member = candidate.is_member();
    const bool is_sure = (is_first & (3 * tie >= node_.strength)) |
                         (is_member & node_.is_settled(open_tie, set, bars));
    // A node of low degree is measured against its own best, since it could never match the
    // members.
    const bool is_near =
        is_sure | is_member | (tie >= bars.join * lesser(set.mean_tie, strongest_));
    if (!(is_near & (set.volume > 0) & node_.is_candidate(tie, is_member))) return 0;

    const float others = set.volume - float(is_member) * node_.strength;
    const float all_others = float(rules_.totals.strength) - node_.strength;
    const float share = lesser(greater(others, 1.0f) / greater(all_others, 1.0f), 0.999f);
    const float hits = open_tie + kExplainedWorth * (tie - open_tie);
    const float tries = open + kExplainedWorth * (node_.strength - open);
    if (hits <= tries * share) return is_sure && is_member ? 1e-6f : 0;

    const float evidence =
        (surprise(hits, tries * share) + surprise(tries - hits, tries * (1 - share))) /
        node_.edge_weight;
    if (is_sure) return greater(evidence, 1e-6f);
    // A node with more open edges than noise accounts for is short of a community. That is no
    // reason to join a dense one, in which a member would have many.
    const float usual = bars.noise * node_.strength + node_.edge_weight;
    const bool is_short = (open > usual) & (4 * set.density < 1);
    const float shortage = is_short ? logarithm(open / usual) * open_tie / node_.edge_weight : 0;
    const float cost = (is_member ? kToStay : kToJoin) - logarithm(share);
    return evidence + shortage > cost ? greater(evidence, 1e-6f) : 0;
  }

  Selecting rules_;
  Node u_;
  int most_sets_;
  Counter counts_;
  Candidate* candidates_;
  Reach node_;
  int n_candidates_ = 0;
  float strongest_ = 0;  // of the candidates' ties
};

KERNEL_FN void measure_selectors(Node u, Selecting selecting, Count* scratch_bytes) {
  Arena arena;
  const Selector selector(arena, selecting, u);
  with_edges(arena, selecting.walk, u, [](const auto&) {});
  scratch_bytes[u] = arena.used;
}

template <class Team>
KERNEL_FN void select_memberships(Team team, Node u, Selecting selecting, Bag moves) {
  Arena arena{team.scratch};
  Selector selector(arena, selecting, u);
  with_edges(arena, selecting.walk, u,
             [&](auto edges) INLINED { selector.select(team, edges, moves); });
}

}  // namespace overcomm
