// Matches the sets of one cover with those of another over the same nodes.
#pragma once

#include "core/random.hpp"
#include "sets/steps.hpp"

namespace overcomm {

// The Jaccard index of two sets is the share of their nodes that are in both.
constexpr Count kWholeJaccard = 1 << 20;

struct Matches {
  int* jaccards;        // for each set, its best Jaccard index, in units of 1 / kWholeJaccard
  int* other_jaccards;  // the same for each set of the other cover; they start at zero
  Node* partners;       // for each set, the first of the others that share most nodes, or kNone
  int* shared;          // and how many those are
};

// `walk` is (sets, the other cover's memberships).
template <class Team>
KERNEL_FN void match_sets(Team team, Node set, TwoSteps walk, const Count* other_sizes,
                          Matches matches) {
  Arena arena{team.scratch};
  Counter overlaps = walk.counter(arena, set);
  overlaps.open(team);
  walk.count_by_lane(team, set, overlaps, [](Arc) { return Count(1); });
  int best = 0;
  Word partner = 0;
  overlaps.take_all(
      team, [](Node, Count shared) { return shared > 0; },
      [&](Node other, Count shared) {
        const Count either = walk.first.degree(set) + other_sizes[other] - shared;
        const int jaccard = int(shared * kWholeJaccard / either);
        shared_raise(&matches.other_jaccards[other], jaccard);
        best = greater(best, jaccard);
        partner = greater(partner, pair_key(Node(shared), ~other));
      });
  best = team.max(best);
  partner = team.max(partner);
  if (team.lane() != 0) return;
  matches.jaccards[set] = best;
  matches.partners[set] = ~Node(partner & 0xffffffffu);
  matches.shared[set] = int(partner >> 32);
}

KERNEL_FN void measure_label_counters(Node set, Csr sets, Node n_labels, Count* scratch_bytes) {
  Arena arena;
  const Counter counter(arena, n_labels, lesser(sets.degree(set), n_labels));
  scratch_bytes[set] = arena.used;
}

// The two Jaccard indices alone, where the other covers are rows of labels. A set's members are
// places in one row, and it is matched with the rows that lie so many `lags` of places further on.
// `jaccards` has two rows by label for each lag: for the sets, from `first` on, and for the others.
template <class Team>
KERNEL_FN void match_groups(Team team, Node set, Csr sets, Sized<const Node> labels,
                            Sized<const Count> lags, Sized<const Count> sizes, Count first,
                            int* jaccards) {
  Arena arena{team.scratch};
  Counter overlaps(arena, Node(sizes.size), lesser(sets.degree(set), Node(sizes.size)));
  const Arc begin = sets.begin(set), end = sets.end(set);
  KEEP_LOOP
  for (int k = 0; k < lags.size && begin < end && sets.target(begin) + lags[k] < labels.size; ++k) {
    overlaps.open(team);
    // Members that follow one another often share their label, so each run is counted at once.
    Node last = kNone;
    int length = 0, best = 0;
    for (Arc place = begin + team.lane(); place < end; place += team.size()) {
      const Node label = labels[sets.target(place) + lags[k]];
      if (label != last && length > 0) overlaps.add_once(team, last, length);
      length = label == last ? length + 1 : 1;
      last = label;
    }
    if (length > 0) overlaps.add_once(team, last, length);
    team.sync();
    for (int i = team.lane(); i < overlaps.size(); i += team.size()) {
      const auto [other, shared] = overlaps.take(i);
      const int jaccard = int(shared * kWholeJaccard / (end - begin + sizes[other] - shared));
      shared_raise(&jaccards[(2 * k + 1) * sizes.size + other], jaccard);
      best = greater(best, jaccard);
    }
    best = team.max(best);
    if (team.lane() == 0) jaccards[2 * k * sizes.size + first + set] = best;
    team.sync();
  }
}

}  // namespace overcomm
