// Where a node stands at the steps of a sweep: the group with the highest modularity gain, and its
// margin, which says how clear that choice is. With t its weight into a group and g its gain from
// it:
//
//   margin = tanh(z / 2),   z = |g[own] - highest other g| / sqrt(t[own] + highest other t)
//
// Weights have a mean of 1 here. A node with no other group has 0 for both.
#pragma once

#include "core/null_model.hpp"
#include "modularity/tallies.hpp"

namespace overcomm {

constexpr Count kWholeMargin = 1 << 16;

// In units of 1 / kWholeMargin. Padé's approximation is within 0.001, and rounds alike everywhere.
KERNEL_FN int margin_of(float lead, float weight) {
  const float x = lead / square_root(float(4 * kUnit) * weight), s = x * x;
  const float tanh = x * (945 + s * (105 + s)) / (945 + s * (420 + s * 15));
  return int(lesser(1.0f, tanh) * float(kWholeMargin));
}

struct Chooser {
  Count strength;
  Cost cost;
  const float* resolutions;  // for each step
  const Count* volumes;      // for each group
};

// Calls report(step, choice, weight into its own group, margin) for the tally's steps, on each
// lane. Of other groups with equal gains, it takes the last.
template <class Team, class Tally, class Report>
KERNEL_FN void stand(Team team, Tally tally, Chooser node, Report report) {
  constexpr int kSteps = Tally::kSteps;
  constexpr float kNever = -1e30f;
  const float* resolutions = node.resolutions + tally.first_step;
  float expected[kSteps], gains[kSteps], other_ties[kSteps];
  Node others[kSteps];
  for_each_cell<kSteps>([&](int s) { gains[s] = kNever, other_ties[s] = 0, others[s] = kNone; });

  const auto own_ties = tally.run(team, [&](const auto& groups, const auto& ties) {
    for (int s = 0; s < kSteps; ++s) expected[s] = float(node.cost.of(node.volumes[groups[s]]));
    for_each_cell<kSteps>([&](int s) {
      const float tie = float(ties[s]), gain = tie - resolutions[s] * expected[s];
      const bool is_better =
          (tie > 0) & ((gain > gains[s]) | ((gain == gains[s]) & (groups[s] > others[s])));
      gains[s] = is_better ? gain : gains[s];
      others[s] = is_better ? groups[s] : others[s];
      other_ties[s] = greater(other_ties[s], tie);
    });
  });

  const Node* own = tally.node.own_groups + tally.first_step;
  for (int s = 0; s < kSteps; ++s)
    expected[s] = float(node.cost.of(node.volumes[own[s]] - node.strength));
  int margins[kSteps];
  for_each_cell<kSteps>([&](int s) {
    const float best = team.max(gains[s]), other_tie = team.max(other_ties[s]);
    const Node other = team.max(gains[s] == best ? others[s] : kNone);
    const float tie = float(own_ties[s]);
    const float lead = tie - resolutions[s] * expected[s] - (other_tie > 0 ? best : 0);
    margins[s] = margin_of(greater(lead, -lead), greater(tie + other_tie, 1.0f));
    others[s] = (lead < 0) & (other_tie > 0) ? other : own[s];
  });
  for (int s = 0; s < kSteps; ++s)
    report(tally.first_step + s, others[s], Count(own_ties[s]), margins[s]);
}

}  // namespace overcomm
