// Finds the nodes that might select otherwise after a pass, so that the rest need not select again.
#pragma once

#include "refinement/profile.hpp"
#include "refinement/thresholds.hpp"
#include "sets/steps.hpp"

namespace overcomm {

// Marks the members that have lost a neighbour in a set, and the outsiders that have gained one and
// now have several. `walk` is (sets, graph), `moves` made those sets, and `ties` gets the members'.
template <class Team>
KERNEL_FN void mark_affected_nodes(Team team, Node set, TwoSteps walk, Csr moves, Totals totals,
                                   Count* ties, Byte* affected) {
  Arena arena{team.scratch};
  Counter tally = walk.counter(arena, set);
  tally.open(team);
  walk.count_by_group(team, set, tally);
  const Csr sets = walk.first, graph = walk.second;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size()) {
    const Node u = sets.target(place);
    ties[place] = tally[u];
    tally.take_back(team, u, ties[place] + 1);  // only members end below zero
  }
  team.sync();

  const auto group = team.group();
  for (Arc move = moves.begin(2 * set) + team.group_index(); move < moves.end(2 * set + 1);
       move += team.groups()) {
    const Node mover = moves.target(move);
    const bool left = move >= moves.end(2 * set);
    for (Arc arc = graph.begin(mover) + group.lane(), end = graph.end(mover); arc < end;
         arc += group.size()) {
      const Node u = graph.target(arc);
      if (left ? tally[u] < 0 : is_several(tally[u], totals, u))
        shared_store(&affected[u], Byte(true));
    }
  }
  team.sync();
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
    tally.take_back(team, sets.target(place), -1);
  tally.close();
}

// A set that was dropped counts for nothing, and its members must select again.
template <class Team>
KERNEL_FN void forget_sets(Team team, Node set, Csr sets, float* profiles, Count* inside,
                           Optional<Byte> affected) {
  if (team.lane() == 0) {
    reinterpret_cast<Profile*>(profiles)[set] = {};
    inside[set] = 0;
  }
  if (!affected) return;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
    shared_store(&affected[sets.target(place)], Byte(true));
}

}  // namespace overcomm
