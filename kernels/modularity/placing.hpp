// Places the nodes that are in no group, and finds partners for small groups. Weights are positive.
#pragma once

#include "modularity/moves.hpp"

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

}  // namespace overcomm
