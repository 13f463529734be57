// The generous pass: a node joins every community that it is well tied to.
//
// These are degree thresholds as in Arora et al. (2012). The pieces of a shattered community draw
// in each other's nodes, until they are near copies and all but one can go.
#pragma once

#include "refinement/choice.hpp"

namespace overcomm {

template <class Team>
KERNEL_FN void grow_memberships(Team team, Node u, Choosing choosing, Choices choices) {
  Arena arena{team.scratch};
  Chooser node(arena, choosing, u);
  const int n_candidates = node.list_candidates(team, choosing, u);
  node.ties.close();

  const float chance = node.strength / float(choosing.totals.strength);
  const auto is_wanted = [&](const Candidate& candidate) {
    const Profile set = candidate.profile;
    if (node.is_settled(candidate, candidate.tie, choosing.bars)) return true;
    // The denser a community, the more alike its members' ties, and the more a newcomer needs.
    const float bar = greater(choosing.bars.join, 0.75f * set.density) * set.mean_tie;
    return 3 * (candidate.tie - chance * set.volume) >= node.strongest &&
           (candidate.is_member || candidate.tie >= bar);
  };

  // If the node wants more than it has room for, the weakest go.
  const Csr graph = choosing.walk.first;
  int count = 0;
  for (float least = 0;; least += node.edge_weight) {
    count = 0;
    for (int first = 0; first < n_candidates; first += team.size()) {
      const Candidate& candidate = node.candidates[lesser(first + team.lane(), n_candidates - 1)];
      const bool wanted =
          first + team.lane() < n_candidates && candidate.tie > least && is_wanted(candidate);
      const Scan<int> place = team.scan(wanted);
      if (wanted && count + place.before < graph.degree(u))
        choices.sets[graph.begin(u) + count + place.before] = candidate.set;
      count += place.total;
    }
    if (count <= graph.degree(u)) break;
    team.sync();
  }
  if (team.lane() == 0) choices.counts[u] = count;
}

}  // namespace overcomm
