// Takes the steps of a sweep from supernodes down to single nodes, in one pass over the edges.
//
// At each step a node goes to the group with the highest modularity gain, all nodes at once. Its
// margin says how clear that choice is. With t its weight into a group and g its gain from it:
//
//   margin = tanh(z / 2),   z = |g[own] - highest other g| / sqrt(t[own] + highest other t)
//
// Weights have a mean of 1 here. A node with no other group has 0 for both.
#pragma once

#include "modularity/moves.hpp"

namespace overcomm {

constexpr Count kWholeMargin = 1 << 16;

// In units of 1 / kWholeMargin. Padé's approximation is within 0.001, and rounds alike everywhere.
KERNEL_FN Count margin_of(Count lead, Count weight) {
  const float x = float(lead) / square_root(float(4 * kUnit) * float(weight)), s = x * x;
  const float tanh = x * (945 + s * (105 + s)) / (945 + s * (420 + s * 15));
  return Count(greater(lesser(tanh, 1.0f), -1.0f) * float(kWholeMargin));
}

struct SweptGroups {
  const Node* supernodes;   // each node's
  const Node* labels;       // a row of steps for each supernode
  Sized<const int> starts;  // for each step, the place of its first group's volume
  const Count* volumes;
};

// Each stretch of 2^shift nodes has its own sums, so that threads do not queue for them.
struct PartSums {
  const Node* parts;  // each node's
  int n_parts, shift;
  Count* sums;  // for each stretch, part and step: the weight inside groups, and the margins
};

// A node's weight into each supernode, which is all that the steps need of its edges.
struct SupernodeTies {
  Counter counter;
  Counted* list;
  int* size;

  KERNEL_FN SupernodeTies(Arena& arena, int degree, Node n_supernodes)
      : counter(arena, n_supernodes, lesser(degree, n_supernodes)),
        list(arena.take<Counted>(lesser(degree, n_supernodes))),
        size(arena.take<int>(1)) {}
};

KERNEL_FN void measure_supernode_ties(Node u, Csr graph, Node n_supernodes, Count* scratch_bytes) {
  Arena arena;
  const SupernodeTies ties(arena, graph.degree(u), n_supernodes);
  scratch_bytes[u] = arena.used;
}

// `choices` has a row of `n_nodes` for each step.
template <class Team>
KERNEL_FN void choose_at_each_step(Team team, Node u, Csr graph, SweptGroups groups,
                                   Node n_supernodes, NullModel null_model,
                                   const double* resolutions, PartSums by_part, Count n_nodes,
                                   Node* choices) {
  Arena arena{team.scratch};
  SupernodeTies ties(arena, graph.degree(u), n_supernodes);
  Counter& counter = ties.counter;
  if (team.lane() == 0) *ties.size = 0;
  counter.open(team);
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    counter.add_once(team, groups.supernodes[graph.target(arc)], graph.weight(arc));
  team.sync();
  for (int i = team.lane(); i < counter.size(); i += team.size())
    ties.list[team.add(ties.size, 1)] = counter.take(i);
  team.sync();

  const int n_ties = *ties.size;
  const Count n_steps = groups.starts.size, strength = null_model.strengths[u];
  const Node* own_labels = groups.labels + groups.supernodes[u] * n_steps;
  const Cost plain = null_model.cost(u);
  const Word salt = mix(u);
  Count* sums =
      by_part.sums + 2 * n_steps * (Count(u >> by_part.shift) * by_part.n_parts + by_part.parts[u]);
  KEEP_LOOP
  for (int step = 0; step < n_steps; ++step) {
    const Node own = own_labels[step];
    const Count* volumes = groups.volumes + groups.starts[step];
    const Cost cost = plain.times(resolutions[step]);
    Count own_tie = 0, other_tie = 0;
    counter.open(team);
    for (int i = team.lane(); i < n_ties; i += team.size()) {
      const auto [supernode, tie] = ties.list[i];
      const Node label = groups.labels[supernode * n_steps + step];
      if (label == own)
        own_tie += tie;
      else
        counter.add_once(team, label, tie);
    }
    team.sync();
    GroupChoice other{-GroupChoice::kAnyGain, 0};
    for (int i = team.lane(); i < counter.size(); i += team.size()) {
      const auto [label, tie] = counter.take(i);
      other.consider(label, GroupChoice::gain_of(tie, cost, volumes[label]), salt);
      other_tie = greater(other_tie, tie);
    }
    own_tie = team.sum(own_tie);
    other_tie = team.max(other_tie);
    const Count lead = GroupChoice::gain_of(own_tie, cost, volumes[own] - strength) -
                       (other_tie ? team.max(other.gain) : 0);
    const Node choice = lead < 0 && other_tie ? other.agreed_label(team) : own;
    team.sync();
    if (team.lane() != 0) continue;
    choices[step * n_nodes + u] = choice;
    if (n_ties == 0) continue;
    shared_add(&sums[2 * step], own_tie);
    shared_add(&sums[2 * step + 1],
               margin_of(greater(lead, -lead) / GroupChoice::kFineness, own_tie + other_tie));
  }
}

}  // namespace overcomm
