// The generous pass: a community takes in every node that is well tied to it.
//
// These are degree thresholds as in Arora et al. (2012). The pieces of a shattered community draw
// in each other's nodes, until they are near copies and all but one can go. The work goes by
// community, so those that have stopped changing cost nothing.
#pragma once

#include "core/append_buffer.hpp"
#include "refinement/thresholds.hpp"
#include "sets/moves.hpp"
#include "sets/steps.hpp"

namespace overcomm {

struct Growing {
  Totals totals;
  Thresholds thresholds;
  int* strongest;  // the bits of each node's strongest tie so far: positive floats sort as those do

  KERNEL_FN void note_tie(Node u, float tie) const { shared_raise(&strongest[u], bits_of(tie)); }

  KERNEL_FN bool belongs(Node u, float tie, Profile set, bool is_member) const {
    // The denser a community, the more alike its members' ties, and the more a newcomer needs.
    if (!is_member && tie < greater(thresholds.join, 0.75f * set.density) * set.mean_tie)
      return false;
    const Reach node(totals, u);
    if (is_member && tie >= node.settled_tie(set, thresholds)) return true;
    const float expected = expected_weight(set.volume, node.strength, float(totals.strength));
    return node.is_candidate(tie, is_member) &&
           3 * (tie - expected) >= float_of(shared_load(&strongest[u]));
  }
};

// Finds the members' ties, and the outsiders that may belong with theirs. `walk` is (sets, graph).
//
// An outsider is judged here by the ties seen so far, and on a cluster by one block's. That only
// lowers its thresholds, so `admit_outsiders` has all that pass and the last word.
template <class Team>
KERNEL_FN void survey_sets(Team team, Node set, TwoSteps walk, Growing growing, Count* ties,
                           AppendBuffer outsiders) {
  Arena arena{team.scratch};
  Counter tally = walk.counter(arena, set);
  tally.open(team);
  walk.count_by_group(team, set, tally);
  const Csr sets = walk.first;
  Tallied members;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size()) {
    const Node u = sets.target(place);
    const Count tie = ties[place] = tally[u];
    sets.prefetch_cell_ahead(growing.totals.degrees, place);
    sets.prefetch_cell_ahead(growing.strongest, place);
    members.add(growing.totals, u, tie);
    growing.note_tie(u, float(tie));
    tally.take_back(team, u, tie);
  }
  team.sync();
  const Profile profile = members.profile(team, sets.degree(set));
  tally.take_all(
      team, [&](Node u, Count tie) { return is_several(tie, growing.totals, u); },
      [&](Node u, Count tie) {
        growing.note_tie(u, float(tie));
        if (growing.belongs(u, float(tie), profile, false)) outsiders.put(key_of(set, u), tie);
      });
}

// This and `shed_members` see only the surveyed sets. `numbers` has their places among all.
// `offers` counts the sets that would take each node.
KERNEL_FN void admit_outsiders(Node i, const Count* outsiders, const Count* ties, Growing growing,
                               const float* profiles, const Node* numbers, Count* joins,
                               int* offers) {
  const Node set = Node(outsiders[i] >> 32), u = Node(outsiders[i] & 0xffffffffu);
  const bool belongs =
      growing.belongs(u, float(ties[i]), profile_at(profiles, numbers[set]), false);
  joins[i] = belongs ? move_key(numbers[set], u, false) : kNone;
  if (belongs) shared_add(&offers[u], 1);
}

// A node offered more communities than it has edges joins none, which bounds the growth. An item is
// 64 joins, which claim their room in the buffer at once. The buffer must have room for all.
KERNEL_FN void accept_offers(Node item, Sized<const Count> joins, const int* offers,
                             const int* degrees, AppendBuffer moves) {
  const Count first = Count(item) * 64;
  Word accepted = 0;
  for (int i = 0; i < lesser(joins.size - first, Count(64)); ++i) {
    const Node u = Node(joins[first + i] & 0xffffffffu);
    accepted |= Word(u != kNone && offers[u] <= degrees[u]) << i;
  }
  Count* keys = moves.keys + shared_add(moves.size, Count(count_bits(accepted)));
  for_each_bit(accepted, 0, [&](int i) { *keys++ = joins[first + i]; });
}

template <class Team>
KERNEL_FN void shed_members(Team team, Node set, Csr sets, const Count* ties, Growing growing,
                            const float* profiles, const Node* numbers, AppendBuffer moves) {
  const Profile profile = profile_at(profiles, numbers[set]);
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size()) {
    const Node u = sets.target(place);
    sets.prefetch_cell_ahead(growing.totals.degrees, place);
    sets.prefetch_cell_ahead(growing.strongest, place);
    if (!growing.belongs(u, float(ties[place]), profile, true))
      moves.put(move_key(numbers[set], u, true));
  }
}

}  // namespace overcomm
