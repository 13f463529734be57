// Takes every step of several sweeps from supernodes down to single nodes, in one pass over the
// edges. At each step all nodes go to their best groups at once.
//
// A level is one step of one sweep, and the sweeps take turns: level = step * n_sweeps + sweep.
// Supernodes are numbered on from sweep to sweep, and groups from level to level.
#pragma once

#include "core/csr.hpp"
#include "core/sum_rows.hpp"
#include "modularity/standing.hpp"

namespace overcomm {

// Puts item i in the `width` groups of its row. Without `sizes`, it is one node.
KERNEL_FN void add_up_groups(Node i, const Node* groups, Count width, const Count* volumes,
                             Optional<const Count> sizes, const Count* parts, Count* group_volumes,
                             Count* group_sizes, Count* highest_parts) {
  for (Count place = i * width; place < (i + 1) * width; ++place) {
    shared_add(&group_volumes[groups[place]], volumes[i]);
    shared_add(&group_sizes[groups[place]], sizes ? sizes[i] : Count(1));
    shared_raise(&highest_parts[groups[place]], parts[i]);
  }
}

struct Levels {
  const Node* supernodes;    // a row of sweeps for each node
  const Node* groups;        // a row of steps for each supernode
  const float* resolutions;  // a row of steps for each sweep
  const Count* volumes;      // for each group
  int n_sweeps, n_steps;

  KERNEL_FN Node supernode(Node u, int sweep) const {
    return supernodes[Count(u) * n_sweeps + sweep];
  }
};

struct PartSums {
  const Node* parts;  // each node's
  int n_parts;
  SumRows rows;
  Count* sums;  // for each row, part and level: the weight inside groups, and the margins
};

struct Choices {
  Count n_nodes;
  Node* groups;   // a row of nodes for each level
  Count* growth;  // for each group, the nodes that came less those that left
};

// A node's weight into each supernode, which is all that a sweep's steps need of its edges.
struct SupernodeTies {
  Counter counter;
  Counted* list;

  KERNEL_FN SupernodeTies(Arena& arena, int degree, Node n_keys)
      : counter(arena, n_keys, lesser(degree, n_keys)),
        list(arena.take<Counted>(lesser(degree, n_keys) + 1)) {}

  // Gives the length of the list.
  template <class Team>
  KERNEL_FN int gather(Team team, Csr graph, Node u, Levels levels, int sweep) {
    counter.open(team);
    for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
      counter.add(team, levels.supernode(graph.target(arc), sweep), graph.weight(arc));
    team.sync();
    int length = 0;
    for (int first = 0; first < counter.size(); first += team.size()) {
      const Counted tie =
          first + team.lane() < counter.size() ? counter.take(first + team.lane()) : Counted{};
      append_if(team, tie.sum > 0, tie, list, length);
    }
    team.sync();
    return length;
  }
};

// `n_keys` is the number of supernodes or of groups, whichever is larger.
KERNEL_FN void measure_supernode_ties(Node u, Csr graph, Node n_keys, Count* scratch_bytes) {
  Arena arena;
  const SupernodeTies ties(arena, graph.degree(u), n_keys);
  scratch_bytes[u] = arena.used;
}

template <class Team>
KERNEL_FN void choose_at_each_level(Team team, Node u, Csr graph, Levels levels, Node n_keys,
                                    NullModel null_model, PartSums by_part, Choices choices) {
  Arena arena{team.scratch};
  SupernodeTies ties(arena, graph.degree(u), n_keys);
  const int n_steps = levels.n_steps, n_sweeps = levels.n_sweeps;
  const Count strength = null_model.strengths[u];
  const Count row = by_part.rows.of(u) * by_part.n_parts + by_part.parts[u];
  Count* sums = by_part.sums + 2 * n_steps * n_sweeps * row;
  KEEP_LOOP
  for (int sweep = 0; sweep < n_sweeps; ++sweep) {
    const Tied node{ties.list, ties.gather(team, graph, u, levels, sweep), n_steps, levels.groups,
                    levels.groups + Count(levels.supernode(u, sweep)) * n_steps};
    const Chooser chooser{strength, null_model.cost(u), levels.resolutions + sweep * n_steps,
                          levels.volumes};
    int n_done = 0;
    const auto report = [&](int step, Node choice, Count own_tie, Count margin) {
      if (team.lane() != 0 || step < n_done) return;
      const int level = step * n_sweeps + sweep;
      n_done = step + 1;
      choices.groups[level * choices.n_nodes + u] = choice;
      if (node.n_ties == 0) return;
      by_part.rows.add(&sums[2 * level], own_tie);
      by_part.rows.add(&sums[2 * level + 1], margin);
      if (choice == node.own_groups[step]) return;
      shared_add(&choices.growth[choice], Count(1));
      shared_add(&choices.growth[node.own_groups[step]], Count(-1));
    };
    for_each_tally(node, null_model.sides.whole(strength), ties.counter,
                   [&](auto tally) { stand(team, tally, chooser, report); });
  }
}

}  // namespace overcomm
