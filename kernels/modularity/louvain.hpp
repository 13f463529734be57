// Louvain's method on small graphs, a team for each, so that a whole search is one launch.
#pragma once

#include "modularity/tower.hpp"

namespace overcomm {

// Each team's own memory, which starts as zeros.
struct Rooms {
  Byte* memory;
  Count bytes;

  KERNEL_FN Arena of(Node item) const { return {memory + item * bytes}; }
};

// Nodes move between groups, then whole groups do, and nodes move again on the way back down.
template <class Team>
KERNEL_FN void optimise(Team team, Tower& tower, int base, double rate, Word seed) {
  bool is_rising = true;
  for (int at = base;;) {
    tower.move_nodes(team, at, rate, seed + (at - base) + 2 * !is_rising);
    const bool has_merged = tower[at].n_groups < tower[at].n_nodes;
    if (is_rising && has_merged && tower.has_room_above(at)) {
      tower.contract(team, at, at + 1);
      ++at;
      continue;
    }
    is_rising = false;
    while (at > base && tower[at].n_groups == tower[at].n_nodes) --at;
    if (at == base) return;
    const Floor upper = tower[at], lower = tower[--at];
    for_each(team, lower.n_nodes, [&](Node u) { lower.labels[u] = upper.labels[lower.labels[u]]; });
  }
}

// `labels` has the start, and gets the result.
template <class Team>
KERNEL_FN void optimise_groups(Team team, Node item, SmallGraphs graphs, Rooms rooms, double rate,
                               Word seed, Node* labels, int* n_groups) {
  Arena arena = rooms.of(item);
  Tower tower(arena, graphs);
  tower.load(team, graphs, item);
  Node *own = labels + item * graphs.n_nodes, *found = tower[0].labels;
  for_each(team, graphs.n_nodes, [&](Node u) { found[u] = own[u]; });
  optimise(team, tower, 0, rate, seed);
  for_each(team, graphs.n_nodes, [&](Node u) { own[u] = found[u]; });
  if (team.lane() == 0) n_groups[item] = tower[0].n_groups;
}

constexpr int kStepsPerMerge = 3;

struct Ladder {
  const double* rates;      // a row for each graph: that of the pieces, and then each step's
  const Word* seeds;        // for each graph
  Sized<const int> places;  // each step's place in the results, or kNone if it is not wanted
};

// A row for each wanted step, in which the graphs are side by side. Each counts its groups from 0.
struct Rungs {
  Node* labels;
  int* n_groups;
  int n_graphs;
};

// Pieces that were together at a finer step, and still are, become one piece.
template <class Team>
KERNEL_FN void merge_pieces(Team team, Tower& tower, Node* pieces, Node* finer, Node* groups,
                            Node* leaders) {
  const Floor floor = tower[1];
  for_each(team, floor.n_nodes, [&](Node p) { leaders[p] = 0; });
  for_each(team, floor.n_nodes, [&](Node p) { shared_raise(&leaders[finer[p]], p); });
  for_each(team, floor.n_nodes, [&](Node p) { groups[p] = floor.labels[p]; });
  for_each(team, floor.n_nodes, [&](Node p) {
    const Node leader = leaders[finer[p]];
    floor.labels[p] = groups[leader] == groups[p] ? leader : p;
  });
  tower.number_groups(team, 1);
  for_each(team, tower[0].n_nodes, [&](Node u) { pieces[u] = floor.labels[pieces[u]]; });
  for_each(team, floor.n_nodes, [&](Node p) { shared_store(&finer[floor.labels[p]], groups[p]); });
  tower.contract(team, 1, 1);
  const Floor merged = tower[1];
  for_each(team, merged.n_nodes, [&](Node p) { merged.labels[p] = finer[p]; });
  tower[1].n_groups = floor.n_groups;
}

// A partition for each step, which starts from the one before. It moves pieces, which are groups
// far smaller than the step's own. At a step that is wanted, single nodes then move too.
// `spare` has four cells for each node.
template <class Team>
KERNEL_FN void climb_ladder(Team team, Node item, SmallGraphs graphs, Rooms rooms, Ladder ladder,
                            Node* spare, Rungs rungs) {
  Arena arena = rooms.of(item);
  Tower tower(arena, graphs);
  tower.load(team, graphs, item);
  const Node n = graphs.n_nodes;
  const double* rates = ladder.rates + item * (ladder.places.size + 1);
  const Word seed = ladder.seeds[item];
  Node *pieces = spare + Count(4) * item * n, *finer = pieces + n, *labels = tower[0].labels;
  tower.move_nodes(team, 0, rates[0], seed);
  for_each(team, n, [&](Node u) { pieces[u] = labels[u]; });
  tower.contract(team, 0, 1);

  for (int step = 0; step < ladder.places.size; ++step) {
    const Word step_seed = seed + 1 + 64 * step;
    optimise(team, tower, 1, rates[step + 1], step_seed);
    const Floor floor = tower[1];
    if (const int place = ladder.places[step]; place != kNone) {
      for_each(team, n, [&](Node u) { labels[u] = floor.labels[pieces[u]]; });
      tower.move_nodes(team, 0, rates[step + 1], step_seed);
      const Count row = Count(place) * rungs.n_graphs + item;
      for_each(team, n, [&](Node u) { rungs.labels[row * n + u] = labels[u]; });
      if (team.lane() == 0) rungs.n_groups[row] = tower[0].n_groups;
    }
    if (step % kStepsPerMerge != 0) continue;
    if (step > 0) merge_pieces(team, tower, pieces, finer, finer + n, finer + 2 * n);
    const Floor merged = tower[1];
    for_each(team, merged.n_nodes, [&](Node p) { finer[p] = merged.labels[p]; });
  }
}

}  // namespace overcomm
