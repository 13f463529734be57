// Finds equal sets: sorting by fingerprint brings them together, and a comparison makes sure.
#pragma once

#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

// `salts` has anything else that tells one arc from another, such as the bits of its weight.
template <class Team>
KERNEL_FN void fingerprint_sets(Team team, Node set, Csr sets, Optional<const Word> salts,
                                Word* fingerprints) {
  Word sum = 0;
  for (Arc arc = sets.begin(set) + team.lane(); arc < sets.end(set); arc += team.size())
    sum += mix(Word(sets.target(arc)) ^ (salts ? mix(salts[arc]) : 0));
  sum = team.sum(sum);
  if (team.lane() == 0) fingerprints[set] = sum;
}

// Whether the set at this place in `order` equals the one before it.
template <class Team>
KERNEL_FN void mark_repeated_sets(Team team, Node place, Csr sets, const Node* order,
                                  Byte* repeated) {
  const Node set = order[place], before = order[greater(place - 1, 0)];
  bool same = place > 0 && sets.degree(set) == sets.degree(before);
  for (int i = team.lane(); same && i < sets.degree(set); i += team.size())
    same = sets.target(sets.begin(set) + i) == sets.target(sets.begin(before) + i);
  const int all_same = team.min(int(same));
  if (team.lane() == 0) repeated[place] = Byte(all_same);
}

}  // namespace overcomm
