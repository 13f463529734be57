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
constexpr float kLeastEvidence = 1e-6f, kNever = 1e30f;

struct Selecting {
  TwoSteps walk;          // (graph, memberships)
  const float* profiles;  // all zeros for a set that has been dropped
  Totals totals;
  Bars bars;
};

// What is known of a community before any edge is explained, and then how many are still open.
struct Candidate {
  Count count;  // see explaining.hpp
  Node set;
  float tie;
  float open_tie;
  float share;        // of all edge ends, other than the node's own
  float cost;         // the evidence that it needs, unless it is sure
  float settled_tie;  // an open tie of this much makes it sure
  float is_sparse;    // 0 or 1

  KERNEL_FN bool is_member() const { return count & 1; }
};

// How far a node has come in explaining its edges.
struct Progress {
  float open;      // the weight of its unexplained edges
  float shortage;  // the log of how many times more that is than noise accounts for, or 0
  bool is_first;
};

// Its loops have no branch on a candidate, since no processor could predict one.
class Selector {
 public:
  KERNEL_FN Selector(Arena& arena, Selecting selecting, Node u)
      : rules_(selecting),
        u_(u),
        most_sets_(selecting.walk.most_ends(u, selecting.walk.second.degree(u))),
        counts_(arena, selecting.walk.n_ends, most_sets_),
        candidates_(arena.take<Candidate>(Count(most_sets_) + 1)),
        n_listed_(arena.take<int>(1)),
        node_(selecting.totals, u) {}

  template <class Team, class Edges>
  KERNEL_FN void select(Team team, Edges edges, Bag moves) {
    list_candidates(team, edges);
    if (has_no_choice(edges)) return;
    weigh_candidates(team, edges, moves);
    if (n_candidates_ > 1) edges.open(team);
    Count open = rules_.totals.strength_of(u_);
    for (bool is_first = true; n_candidates_ > 0 && open > 0; is_first = false) {
      const int best = best_candidate(team, progress(float(open), is_first));
      if (best == kNone) break;
      const Node set = candidates_[best].set;
      const Count count = candidates_[best].count;
      if (!candidates_[best].is_member() && team.lane() == 0) moves.put(move_key(set, u_, false));
      open -= edges.open_tie(counts_, set, count);
      if (n_candidates_ > 1) edges.explain(team, counts_, set, count);
      keep_candidates(team, [&](Candidate& rival, bool) {
        rival.open_tie = float(edges.open_tie(counts_, rival.set, rival.count));
        return (rival.set != set) & ((rival.open_tie > 0) | rival.is_member());
      });
    }
    for (int i = team.lane(); i < n_candidates_; i += team.size())
      if (candidates_[i].is_member()) moves.put(move_key(candidates_[i].set, u_, true));
    edges.close(counts_);
  }

 private:
  KERNEL_FN bool is_live(Node set) const { return profile_at(rules_.profiles, set).volume > 0; }

  // The node's own communities, and those that several edges lead to.
  template <class Team, class Edges>
  KERNEL_FN void list_candidates(Team team, const Edges& edges) {
    const Csr memberships = rules_.walk.second;
    const Csr graph = rules_.walk.first;
    memberships.prefetch_rows(graph.targets + graph.begin(u_),
                              lesser(graph.degree(u_), kArcsAhead));
    if (team.lane() == 0) *n_listed_ = 0;
    counts_.open(team);
    for (Arc place = memberships.begin(u_) + team.lane(), end = memberships.end(u_); place < end;
         place += team.size())
      counts_.add(team, memberships.target(place), 1);
    rules_.walk.count_by_lane(team, u_, counts_, [&](Arc arc) { return edges.amount(arc); });
    counts_.take_all(
        team, [&](Node, Count count) { return bool(count & 1) | edges.are_several(count, node_); },
        [&](Node set, Count count) {
          Candidate& candidate = candidates_[team.add(n_listed_, 1)];
          candidate.count = count;
          candidate.set = set;
          prefetch(&profile_at(rules_.profiles, set));
        });
    team.sync();
    n_candidates_ = *n_listed_;
  }

  // Most nodes have no candidate, or only their own community, which they are sure to keep.
  template <class Edges>
  KERNEL_FN bool has_no_choice(const Edges& edges) const {
    if (n_candidates_ != 1) return n_candidates_ == 0;
    const float tie = float(edges.tie(candidates_[0].count));
    return candidates_[0].is_member() & (tie > 0) & node_.is_large_part(tie);
  }

  // Fills in the candidates, and keeps those that have a chance.
  template <class Team, class Edges>
  KERNEL_FN void weigh_candidates(Team team, const Edges& edges, Bag moves) {
    float strongest = 0;
    for (int i = team.lane(); i < n_candidates_; i += team.size())
      strongest =
          greater(strongest, float(edges.tie(candidates_[i].count) * is_live(candidates_[i].set)));
    strongest = team.max(strongest);

    const float all_others = greater(float(rules_.totals.strength) - node_.strength, 1.0f);
    keep_candidates(team, [&](Candidate& candidate, bool is_real) {
      const Profile set = profile_at(rules_.profiles, candidate.set);
      const bool is_member = candidate.is_member();
      const float tie = candidate.tie = candidate.open_tie = float(edges.tie(candidate.count));
      const float others = greater(set.volume - float(is_member) * node_.strength, 1.0f);
      // A node of low degree is measured against its own best, since it could never match the
      // members.
      const bool is_near = is_member | (tie >= rules_.bars.join * lesser(set.mean_tie, strongest));
      candidate.share = lesser(others / all_others, 0.999f);
      candidate.cost = (kToJoin + float(is_member) * (kToStay - kToJoin)) -
                       logarithm(candidate.share) + float(!is_near) * kNever;
      candidate.settled_tie = node_.settled_tie(set, rules_.bars) + float(!is_member) * kNever;
      candidate.is_sparse = float(4 * set.density < 1);

      const bool counts = node_.is_candidate(tie, is_member);
      if (is_real & is_member & !counts & (set.volume > 0))
        moves.put(move_key(candidate.set, u_, true));
      return counts & (set.volume > 0) & (is_near | node_.is_large_part(tie));
    });
  }

  // `update` changes a candidate and says whether to keep it. Lanes past the end get a copy of the
  // last, and are told that it is not real.
  template <class Team, class Update>
  KERNEL_FN void keep_candidates(Team team, Update update) {
    int kept = 0;
    for (int first = 0; first < n_candidates_; first += team.size()) {
      const bool is_real = first + team.lane() < n_candidates_;
      Candidate candidate = candidates_[lesser(first + team.lane(), n_candidates_ - 1)];
      const bool is_kept = update(candidate, is_real) & is_real;
      team.sync();
      append_if(team, is_kept, candidate, candidates_, kept);
    }
    n_candidates_ = kept;
    team.sync();
  }

  KERNEL_FN Progress progress(float open, bool is_first) const {
    const float usual = rules_.bars.noise * node_.strength + node_.edge_weight;
    return {open, logarithm(greater(open / usual, 1.0f)), is_first};
  }

  // Ties go to the earlier set.
  template <class Team>
  KERNEL_FN int best_candidate(Team team, Progress progress) const {
    Word best = 0;
    int place = kNone;
    for (int i = team.lane(); i < n_candidates_; i += team.size()) {
      const Word key = merit(candidates_[i], progress);
      place = key > best ? i : place;
      best = greater(best, key);
    }
    return team.max(best == team.max(best) ? place : kNone);
  }

  // A key that sorts by evidence, or 0 if that is too little.
  KERNEL_FN Word merit(const Candidate& candidate, Progress progress) const {
    const float tie = candidate.tie, open_tie = candidate.open_tie, share = candidate.share;
    const float hits = open_tie + kExplainedWorth * (tie - open_tie);
    const float tries = progress.open + kExplainedWorth * (node_.strength - progress.open);
    const bool beats_chance = hits > tries * share;
    const float evidence =
        (surprise(hits, tries * share) + surprise(tries - hits, tries * (1 - share))) /
        node_.edge_weight;
    // A node with more open edges than noise accounts for is short of a community. That is no
    // reason to join a dense one, in which a member would have many.
    const float shortage = candidate.is_sparse * progress.shortage * open_tie / node_.edge_weight;

    const bool is_sure =
        (progress.is_first & node_.is_large_part(tie)) | (open_tie >= candidate.settled_tie);
    const bool is_enough = (beats_chance & (is_sure | (evidence + shortage > candidate.cost))) |
                           (is_sure & candidate.is_member());
    // Positive floats sort as their bits do.
    const int bits = greater(bits_of(evidence) * beats_chance, bits_of(kLeastEvidence));
    return pair_key(bits, ~candidate.set) * (is_enough & (open_tie > 0));
  }

  Selecting rules_;
  Node u_;
  int most_sets_;
  Counter counts_;
  Candidate* candidates_;
  int* n_listed_;
  Reach node_;
  int n_candidates_ = 0;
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
