// Contracts each group of a partition to one node, whose edges add up those of its members.
#pragma once

#include "sets/steps.hpp"

namespace overcomm {

// `walk` is (groups, graph), and `output` has room in each row for `walk.most_ends`. The rows are
// in no order, and have no loops. Weights are divided by 2^shift, so that they fit a Weight.
template <class Team>
KERNEL_FN void contract_groups(Team team, Node set, TwoSteps walk, const Node* labels, int shift,
                               CsrOutput output, int* lengths) {
  Arena arena{team.scratch};
  Counter links = walk.counter(arena, set);
  if (team.lane() == 0) lengths[set] = 0;
  links.open(team);
  const Csr groups = walk.first, graph = walk.second;
  const auto group = team.group();
  for (Arc place = groups.begin(set) + team.group_index(), last = groups.end(set); place < last;
       place += team.groups()) {
    graph.prefetch_ahead(groups, place);
    const Node u = groups.target(place);
    for (Arc arc = graph.begin(u) + group.lane(), end = graph.end(u); arc < end;
         arc += group.size()) {
      links.add_once(team, labels[graph.target(arc)], graph.weight(arc));
    }
  }
  team.sync();
  links.take_all(
      team, [&](Node label, Count) { return label != set; },
      [&](Node label, Count weight) {
        const Arc arc = output.offsets[set] + team.add(&lengths[set], 1);
        output.targets[arc] = label;
        output.weights[arc] = Weight(((weight - 1) >> shift) + 1);
      });
}

}  // namespace overcomm
