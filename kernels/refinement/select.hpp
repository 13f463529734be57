// The strict pass: a node keeps the fewest communities that explain its edges.
//
// It takes the community that its edges favour most over the null model, sets those edges aside,
// and goes on while the rest favour another by more than it costs to name one. So an edge counts
// once: a community that only overlaps the node's own does not draw it in, and competing ones
// cannot both live.
#pragma once

#include "core/append_buffer.hpp"
#include "refinement/evidence.hpp"
#include "refinement/explaining.hpp"
#include "sets/moves.hpp"

namespace overcomm {

constexpr int kManyCandidates = 24;

struct Selecting {
  TwoSteps walk;          // (graph, memberships)
  const float* profiles;  // all zeros for a set that has been dropped
  Totals totals;
  Thresholds thresholds;
};

class Selector {
 public:
  KERNEL_FN Selector(Arena& arena, Selecting selecting, Node u)
      : rules_(selecting),
        u_(u),
        most_sets_(selecting.walk.most_ends(u, selecting.walk.second.degree(u))),
        counts_(arena, selecting.walk.n_ends, most_sets_),
        candidates_(arena.take<Candidate>(most_sets_)),
        n_listed_(arena.take<int>(1)),
        node_(selecting.totals, u) {}

  template <class Team, class Edges>
  KERNEL_FN void select(Team team, Edges edges, Csr sets, AppendBuffer moves) {
    list_candidates(team, edges);
    if (has_no_choice(edges)) return;
    weigh_candidates(team, edges, moves);
    Count open = rules_.totals.strength_of(u_);
    for (bool is_first = true; n_candidates_ > 0 && open > 0; is_first = false) {
      const int best =
          best_candidate(team, Progress(node_, rules_.thresholds, float(open), is_first));
      if (best == kNone) break;
      const Node set = candidates_[best].set;
      const Count count = candidates_[best].count;
      if (!candidates_[best].is_member() && team.lane() == 0) moves.put(move_key(set, u_, false));
      open -= edges.open_tie(counts_, set, count);
      if (n_candidates_ > 1) edges.explain(team, counts_, sets, set, count);
      keep_candidates(team, [&](Candidate& other, bool) {
        other.open_tie = float(edges.open_tie(counts_, other.set, other.count));
        return (other.set != set) & ((other.open_tie > 0) | other.is_member());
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
    edges.count(team, rules_.walk, u_, counts_);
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
  KERNEL_FN void weigh_candidates(Team team, const Edges& edges, AppendBuffer moves) {
    float strongest = 0;
    for (int i = team.lane(); i < n_candidates_; i += team.size())
      strongest =
          greater(strongest, float(edges.tie(candidates_[i].count) * is_live(candidates_[i].set)));
    strongest = team.max(strongest);

    // Each choice compares all that are left, so among many it pays to find the hopeless ones.
    const bool are_many = n_candidates_ > kManyCandidates;
    const Progress start(node_, rules_.thresholds, node_.strength, true);
    keep_candidates(team, [&](Candidate& candidate, bool is_real) {
      candidate.tie = float(edges.tie(candidate.count));
      const Profile profile = profile_at(rules_.profiles, candidate.set);
      bool has_chance =
          candidate.weigh(node_, profile, rules_.totals, rules_.thresholds, strongest);
      if (are_many) has_chance &= candidate.could_be_enough(node_, start);
      const bool exists = is_real & is_live(candidate.set);
      if (exists & candidate.is_member() & !has_chance)
        moves.put(move_key(candidate.set, u_, true));
      return exists & has_chance;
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

  template <class Team>
  KERNEL_FN int best_candidate(Team team, Progress progress) const {
    Word best = 0;
    int place = kNone;
    for (int i = team.lane(); i < n_candidates_; i += team.size()) {
      const Word key = candidates_[i].merit(node_, progress);
      place = key > best ? i : place;
      best = greater(best, key);
    }
    return team.max(best == team.max(best) ? place : kNone);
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
KERNEL_FN void select_memberships(Team team, Node u, Selecting selecting, Csr sets,
                                  AppendBuffer moves) {
  Arena arena{team.scratch};
  Selector selector(arena, selecting, u);
  with_edges(arena, selecting.walk, u,
             [&](auto edges) { selector.select(team, edges, sets, moves); });
}

}  // namespace overcomm
