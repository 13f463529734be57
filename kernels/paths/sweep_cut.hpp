// The community around some seeds: their PageRank's ranking, and the best place to cut it.
//
// The seeds come first, and then the nodes that have pushed, by PageRank over strength. With w the
// share of their volume that stays among the first k, and e their share of the graph's volume, the
// cut is the k with the highest
//
//   (w - e) / k^0.1
#pragma once

#include "core/logarithm.hpp"
#include "core/random.hpp"
#include "core/sorting.hpp"
#include "paths/pagerank.hpp"

namespace overcomm {

constexpr float kSizePower = 0.1f;
// The seeds' shares of a community hold together if they have this part of the edges between them
// that the null model expects inside it. With more seeds than kMostShares, some have one together.
constexpr double kTogether = 0.25;
constexpr int kMostShares = 16;

// A row for each query.
struct Cut {
  Count first, n_ranked;  // its ranking's place in the buffer
  Count n_members;
  Count volume, ranked_volume;
  Count is_whole;  // whether every node that it reached is ranked
  Count are_apart;
};

class Ranking {
 public:
  KERNEL_FN Ranking(Arena& arena, Pushing pushing)
      : walk(arena, pushing),
        keys(arena.take<Word>(pushing.room)),
        graph_(pushing.graph),
        places_(arena.take<Place>(pushing.room)),
        between_(arena.take<Count>(kMostShares * (kMostShares + 1))) {}

  Walk walk;
  Word* keys;  // the bits of a score above those of ~node, from the highest

  // Afterwards a node's `number` in the walk is its rank, from 1.
  template <class Team>
  KERNEL_FN void rank(Team team, int n_seeds) {
    const int count = walk.n_pushers();
    const auto score_of = [&](int i) {
      const Pusher& pusher = walk.pushers[i];
      return float(pusher.visits + walk.reached.value(pusher.slot).waiting) /
             float(greater(pusher.strength, Count(1)));
    };
    float best = 0;
    for (int i = team.lane(); i < count; i += team.size())
      if (walk.pushers[i].strength > 0) best = greater(best, score_of(i));
    best = team.max(best);
    for (int i = team.lane(); i < count; i += team.size())
      keys[i] = pair_key(bits_of(i < n_seeds ? 1.0f : score_of(i) / best), ~walk.pushers[i].node);
    team.sync();
    sort_falling(team, keys + n_seeds, count - n_seeds);
    for (int k = team.lane(); k < count; k += team.size()) {
      Walk::Reached* cell = walk.reached.insert(team, node_at(k));
      places_[k].strength = walk.pushers[cell->number - 1].strength;
      cell->number = k + 1;
    }
    team.sync();
    const auto group = team.group();
    for (int k = team.group_index(); k < count; k += team.groups()) {
      Count tie = 0;
      for_earlier(group, k, [&](int, Count weight) { tie += weight; });
      tie = group.sum(tie);
      if (group.lane() == 0) places_[k].tie = tie;
    }
    team.sync();
  }

  // Among the sizes from `least` to `most`. It fills in those and the volumes.
  template <class Team>
  KERNEL_FN Cut best_cut(Team team, int least, int most) const {
    const double total = double(graph_.targets.size) * kUnit;
    Count inside = 0, volume = 0, best_volume = 0;
    Word best = 0;
    for (int first = 0; first < walk.n_pushers(); first += team.size()) {
      const int k = first + team.lane() + 1;
      const Place place = k <= walk.n_pushers() ? places_[k - 1] : Place{};
      const Scan<Count> ties = team.scan(place.tie), strengths = team.scan(place.strength);
      const Count own = volume + strengths.before + place.strength;
      const double excess =
          2 * double(inside + ties.before + place.tie) / double(greater(own, Count(1))) -
          double(own) / greater(total, 1.0);
      // Its logarithm, made positive so that it sorts as its bits do.
      const float merit =
          64 + logarithm(greater(float(excess), 1e-9f)) - kSizePower * logarithm(float(k));
      if (const Word key = pair_key(bits_of(merit), ~k); least <= k && k <= most && key > best)
        best = key, best_volume = own;
      inside += ties.total, volume += strengths.total;
    }
    const Word agreed = team.max(best);
    Cut cut{};
    cut.n_members = ~Node(agreed & 0xffffffffu);
    cut.volume = team.max(best == agreed ? best_volume : 0), cut.ranked_volume = volume;
    return cut;
  }

  // Each member in turn joins the seed's share to which it is most tied so far. Says whether those
  // shares fall into several groups.
  template <class Team>
  KERNEL_FN bool are_apart(Team team, int n_seeds, int n_members) const {
    const int n_shares = lesser(n_seeds, kMostShares);
    Count* ties = between_ + kMostShares * kMostShares;
    fill(team, between_, kMostShares * (kMostShares + 1), Count(0));
    KEEP_LOOP
    for (int k = 0; k < n_members; ++k) {
      team.sync();
      for_earlier(team, k, [&](int earlier, Count weight) {
        if (places_[earlier].share != kNone) team.gather(&ties[places_[earlier].share], weight);
      });
      team.sync();
      if (team.lane() != 0) continue;
      int own = 0;
      for (int other = 1; other < n_shares; ++other) own = ties[other] > ties[own] ? other : own;
      places_[k].share = own = k < n_seeds ? k % kMostShares : ties[own] ? own : kNone;
      for (int other = 0; other < n_shares && own != kNone; ties[other++] = 0) {
        between_[own * kMostShares + other] += ties[other];
        between_[other * kMostShares + own] += ties[other];
      }
    }
    team.sync();
    double volumes[kMostShares] = {}, total = 0;
    KEEP_LOOP
    for (int cell = 0; cell < n_shares * kMostShares; ++cell)
      volumes[cell / kMostShares] += double(between_[cell]), total += double(between_[cell]);
    unsigned joined = 1;
    KEEP_LOOP
    for (int pair = 0; pair < n_shares * n_shares * n_shares; ++pair) {
      const int a = pair % n_shares, b = pair / n_shares % n_shares;
      if (joined >> a & 1 &&
          double(between_[a * kMostShares + b]) * total > kTogether * volumes[a] * volumes[b])
        joined |= 1u << b;
    }
    return count_bits(joined) < n_shares;
  }

 private:
  struct Place {
    Count strength, tie;  // the second is its weight to the nodes before it
    int share;
  };

  KERNEL_FN Node node_at(int k) const { return ~Node(keys[k] & 0xffffffffu); }

  // Calls visit(rank, weight) for the neighbours that are ranked before k.
  template <class Group, class Visit>
  KERNEL_FN void for_earlier(Group group, int k, Visit visit) const {
    const Node u = node_at(k);
    for (Arc arc = graph_.begin(u) + group.lane(); k > 0 && arc < graph_.end(u);
         arc += group.size()) {
      const int other = walk.reached.find(graph_.target(arc), {}).number - 1;
      if (unsigned(other) < unsigned(k) && graph_.weight(arc) > 0) visit(other, graph_.weight(arc));
    }
  }

  Csr graph_;
  Place* places_;
  Count* between_;
};

KERNEL_FN void measure_rankings(Node query, Pushing pushing, Count* scratch_bytes) {
  Arena arena;
  const Ranking ranking(arena, pushing);
  scratch_bytes[query] = arena.used;
}

// A `size` other than 0 sets the cut. `ranked` gets `Ranking::keys`.
template <class Team>
KERNEL_FN void rank_around(Team team, Node query, Pushing pushing, int size, Count* cuts,
                           AppendBuffer ranked) {
  Arena arena{team.scratch};
  Ranking ranking(arena, pushing);
  if (!ranking.walk.run(team, query, false)) return;
  const int n_seeds = pushing.seeds.degree(query), count = ranking.walk.n_pushers();
  const Count first = ranked.claim(team, count);
  if (first == kNone) return;
  ranking.rank(team, n_seeds);
  for (int k = team.lane(); k < count; k += team.size())
    ranked.keys[first + k] = Count(ranking.keys[k]);

  const int least = lesser(greater(size, n_seeds), count);
  Cut cut = ranking.best_cut(team, least, size ? least : count);
  cut.first = first, cut.n_ranked = count;
  cut.is_whole = ranking.walk.is_whole(team);
  cut.are_apart = n_seeds > 1 && ranking.are_apart(team, n_seeds, int(cut.n_members));
  if (team.lane() != 0) return;
  reinterpret_cast<Cut*>(cuts)[query] = cut;
  pushing.is_done[query] = true;
}

}  // namespace overcomm
