// Takes the steps of a sweep from supernodes down to single nodes, in one pass over the edges.
// At each step all nodes go to their best groups at once.
#pragma once

#include "modularity/standing.hpp"

namespace overcomm {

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

  KERNEL_FN SupernodeTies(Arena& arena, int degree, Node n_supernodes)
      : counter(arena, n_supernodes, lesser(degree, n_supernodes)),
        list(arena.take<Counted>(lesser(degree, n_supernodes) + 1)) {}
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
  counter.open(team);
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    counter.add(team, groups.supernodes[graph.target(arc)], graph.weight(arc));
  team.sync();
  int n_ties = 0;
  for (int first = 0; first < counter.size(); first += team.size()) {
    const Counted tie =
        first + team.lane() < counter.size() ? counter.take(first + team.lane()) : Counted{};
    append_if(team, tie.sum > 0, tie, ties.list, n_ties);
  }
  team.sync();

  const int n_steps = int(groups.starts.size);
  const Node* own_labels = groups.labels + Count(groups.supernodes[u]) * n_steps;
  const Chooser node{ties.list,          n_ties,     own_labels, null_model.strengths[u],
                     null_model.cost(u), resolutions};
  Count* sums =
      by_part.sums + 2 * n_steps * (Count(u >> by_part.shift) * by_part.n_parts + by_part.parts[u]);
  StandingsInVectors together;
  KEEP_LOOP
  for (int step = 0; step < n_steps; ++step) {
    const Standing standing = together.knows(step, node, groups)
                                  ? together.at(step, own_labels[step])
                                  : standing_at(team, step, node, groups, counter, mix(u));
    if (team.lane() != 0) continue;
    choices[step * n_nodes + u] = standing.choice;
    shared_add(&sums[2 * step], standing.own_tie);
    shared_add(&sums[2 * step + 1], standing.margin);
  }
}

}  // namespace overcomm
