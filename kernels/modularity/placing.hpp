// Turns a partition into communities: places the nodes that are in no group, and lets nodes that
// belong to several groups join them all. Weights are positive.
#pragma once

#include "core/append_buffer.hpp"
#include "modularity/moves.hpp"
#include "rows/keys.hpp"

namespace overcomm {

// Groups spread outwards in waves. A node of the wave chooses the group that it has most weight to.
template <class Team>
KERNEL_FN void choose_nearest_groups(Team team, Node u, Csr graph, const Node* labels,
                                     Frontier frontier, Node n_labels, Node* choices) {
  Arena arena{team.scratch};
  Counter ties = group_counter(arena, graph, u, n_labels);
  ties.open(team);
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    if (const Node label = labels[graph.target(arc)]; label != kNone)
      ties.add(team, label, graph.weight(arc));
  team.sync();
  GroupChoice best{0, GroupChoice::kOwn | unsigned(kNone)};
  ties.take_all(
      team, [](Node, Count tie) { return tie > 0; },
      [&](Node label, Count tie) { best.consider(label, tie, mix(u)); });
  const Node choice = best.agreed_label(team);
  if (team.lane() != 0) return;
  choices[u] = choice;
  frontier.active[u] = false;
  frontier.tags[u] = choice == kNone ? frontier.idle : frontier.moving;
}

// The nodes that have chosen move in, and their neighbours with no group are the next wave.
template <class Team>
KERNEL_FN void settle_wave(Team team, Node u, Csr graph, Node* labels, Frontier frontier,
                           const Node* choices) {
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    if (const Node v = graph.target(arc); choices[v] == kNone)
      shared_store(&frontier.active[v], Byte(true));
  if (team.lane() != 0) return;
  labels[u] = choices[u];
  frontier.tags[u] = frontier.idle;
}

// The neighbour that a node has most weight to for their strengths, or kNone. Both ends of an edge
// rate it alike, so the best edges are chosen from both sides.
template <class Team>
KERNEL_FN void choose_partners(Team team, Node u, Csr graph, const Count* strengths,
                               Node* partners) {
  GroupChoice best{0, GroupChoice::kOwn | unsigned(kNone)};
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    const Node v = graph.target(arc);
    const double closeness = graph.weight(arc) / (double(strengths[u]) * double(strengths[v]));
    best.consider(v, Count(bits_of(float(closeness))) + 1, Word(u));
  }
  const Node partner = best.agreed_label(team);
  if (team.lane() == 0) partners[u] = partner;
}

// Besides its own group, a node joins another in two cases:
//
// - It is torn. Its pull to a group is its tie to it, less what chance would give, and this group
//   pulls it nearly as hard as any, over two edges or more.
// - It is central there. It is tied to the group as well as the median member is, over three
//   edges or more, and better than by chance. NullModel gives a hub much, so it is also enough that
//   the group gets well over its share of the edges that leave the hub's own.
constexpr double kNearlyBestGain = 0.9, kWellOver = 1.5;
constexpr int kEdgeBits = 20;  // the low bits of a sum count its edges

// `state.null_model` is that of resolution 1. `strictness` multiplies what a central node must
// beat, since at a high resolution the groups lie within larger ones, whose nodes all beat plain
// chance. It spares a group to which the node is tied as well as to its own. A two-mode graph has
// two `median_ties` for each group, one for either side.
template <class Team>
KERNEL_FN void join_further_groups(Team team, Node u, Csr graph, Grouping state,
                                   const Count* median_ties, const float* strictness, Node n_labels,
                                   AppendBuffer joins) {
  const Node own = state.labels[u];
  if (own == kNone) return;
  Arena arena{team.scratch};
  Counter sums = group_counter(arena, graph, u, n_labels);
  sums.open(team);
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    if (const Node label = state.labels[graph.target(arc)]; label != kNone)
      sums.add(team, label, graph.weight(arc) << kEdgeBits | 1);
  team.sync();

  const Cost cost = state.null_model.cost(u);
  const Sides sides = state.null_model.sides;
  const int side = sides.are_two() && Sides::second(state.null_model.strengths[u]) > 0;
  const auto gain_of = [&](Node label, Count sum) {
    const Count others = state.volumes[label] - (label == own ? state.null_model.strengths[u] : 0);
    return GroupChoice::gain_of(sum >> kEdgeBits, cost, others);
  };
  Count best = 0;
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    if (const Node label = state.labels[graph.target(arc)]; label != kNone)
      best = greater(best, gain_of(label, sums[label]));
  best = team.max(best);
  const Count own_tie = sums[own] >> kEdgeBits,
              leaving = sides.whole(state.null_model.strengths[u]) - own_tie;
  const double elsewhere =
      greater(1 / state.null_model.rate_at(u) - double(sides.whole(state.volumes[own])), 1.0);
  const double well_over_per_volume = kWellOver * double(leaving) / elsewhere;
  team.sync();
  sums.take_all(
      team, [&](Node label, Count sum) { return (label != own) & (sum % (1 << kEdgeBits) > 1); },
      [&](Node label, Count sum) {
        const Count tie = sum >> kEdgeBits, pull = gain_of(label, sum);
        const Count volume = state.volumes[label];
        const double expected =
            (tie < own_tie ? strictness[u] : 1) *
            lesser(cost.of(volume), well_over_per_volume * double(sides.whole(volume)));
        const bool is_torn = pull > 0 && double(pull) >= kNearlyBestGain * double(best);
        const bool is_central = sum % (1 << kEdgeBits) > 2 &&
                                tie >= median_ties[(Count(label) << sides.are_two()) + side] &&
                                double(tie) > expected;
        if (is_torn || is_central) joins.put(key_of(label, u));
      });
}

}  // namespace overcomm
