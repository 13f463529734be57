// Louvain's method with a team for each graph, so that a whole search is one launch.
//
// methods/scales/ladder.py takes the same steps as many launches, and gets the same result.
#pragma once

#include "modularity/tower.hpp"

namespace overcomm {

// Each team's own memory, which starts as zeros, and is laid out for up to `n_lanes`.
struct Rooms {
  Byte* memory;
  Count bytes;
  int n_lanes;

  KERNEL_FN Tower tower(Node item, SmallGraphs graphs) const {
    Arena arena{memory + item * bytes};
    return Tower(arena, graphs, n_lanes);
  }
};

// A row of labels for each partition. A count is negated if a search was cut short for room.
struct Results {
  Node* labels;
  int* n_groups;

  template <class Team, class LabelOf>
  KERNEL_FN void put(Team team, Tower& tower, Count row, int count, LabelOf label_of) const {
    const Node n_nodes = tower[0].n_nodes;
    for_each(team, n_nodes, [&](Node u) { labels[row * n_nodes + u] = label_of(u); });
    if (team.lane() == 0) n_groups[row] = tower.was_cramped() ? -count : count;
  }
};

// Nodes move between groups, then whole groups do, and nodes move again on the way back down.
// If the nodes have settled at a higher resolution, the groups begin.
template <class Team>
KERNEL_FN void optimise(Team team, Tower& tower, int base, double rate, Word seed,
                        bool is_settled) {
  bool is_rising = true;
  for (int at = base;;) {
    if (!is_settled || !is_rising || at > base)
      tower.move_nodes(team, at, rate, seed + (at - base) + 2 * !is_rising);
    if (is_rising && tower[at].n_groups < tower[at].n_nodes && tower.has_room_above(at)) {
      tower.contract(team, at, at + 1, false);
      ++at;
      continue;
    }
    while (at > base && tower[at].n_groups == tower[at].n_nodes) --at;
    if (at == base && !(is_settled && is_rising)) return;
    is_rising = false;
    if (at == base) continue;
    const Floor upper = tower[at], lower = tower[--at];
    for_each(team, lower.n_nodes, [&](Node u) { lower.labels[u] = upper.labels[lower.labels[u]]; });
  }
}

struct Ladder {
  const double* rates;      // a row for each graph: that of the pieces, and then each step's
  const Word* seeds;        // for each graph
  Sized<const int> places;  // each step's place in the results, or kNone if it is not wanted
  int n_graphs;
  int first_step, steps_per_merge;
  Byte are_pieces;  // whether the graph's nodes are the pieces, so that no single node moves
};

// The labels that merge pieces which were together at a finer step, and still are. `finer` gets the
// group of each merged piece.
template <class Team>
KERNEL_FN void label_merges(Team team, Tower& tower, Node* finer, Node* groups, Node* leaders) {
  const Floor floor = tower[1];
  for_each(team, floor.n_nodes, [&](Node p) {
    leaders[p] = 0;
    groups[p] = floor.labels[p];
  });
  for_each(team, floor.n_nodes, [&](Node p) { shared_raise(&leaders[finer[p]], p); });
  for_each(team, floor.n_nodes, [&](Node p) {
    const Node leader = leaders[finer[p]];
    floor.labels[p] = groups[leader] == groups[p] ? leader : p;
  });
  tower.number_groups(team, 1);
  for_each(team, floor.n_nodes, [&](Node p) { shared_store(&finer[floor.labels[p]], groups[p]); });
}

// A partition for each step, which starts from the one before, or from `start`. It moves
// pieces, which are groups far smaller than the step's own. At a step that is wanted, single nodes
// then move too. Step -1 makes the pieces. `spare` has four cells for each node.
template <class Team>
KERNEL_FN void climb_ladder(Team team, Node item, SmallGraphs graphs, Rooms rooms, Ladder ladder,
                            Optional<const Node> start, int n_started, Node* spare,
                            Results results) {
  Tower tower = rooms.tower(item, graphs);
  tower.load(team, graphs, item);
  const Node n = graphs.n_nodes;
  const double* rates = ladder.rates + item * (ladder.places.size + 1) + 1;
  Node *pieces = spare + Count(4) * item * n, *finer = pieces + n, *labels = tower[0].labels;
  for (int step = -1; step < ladder.places.size; ++step) {
    const bool is_start = step < 0, is_wanted = !is_start && ladder.places[step] != kNone;
    const int number = ladder.first_step + step;
    const Word seed = ladder.seeds[item] + (is_start ? 0 : 1 + 64 * number);
    if (!is_start) optimise(team, tower, 1, rates[step], seed, ladder.are_pieces && number > 0);
    const Node* groups = tower[1].labels;
    if (is_wanted) for_each(team, n, [&](Node u) { labels[u] = groups[pieces[u]]; });
    if ((is_start || is_wanted) && !ladder.are_pieces) tower.move_nodes(team, 0, rates[step], seed);
    if (is_wanted)
      results.put(team, tower, Count(ladder.places[step]) * ladder.n_graphs + item,
                  tower[ladder.are_pieces].n_groups, [&](Node u) { return labels[u]; });

    if (!is_start && number == 0)
      for_each(team, tower[1].n_nodes, [&](Node p) { finer[p] = groups[p]; });
    if (!is_start && (number == 0 || number % ladder.steps_per_merge != 0)) continue;
    const int n_groups = is_start ? n_started : tower[1].n_groups;
    if (!is_start) label_merges(team, tower, finer, finer + n, finer + 2 * n);
    for_each(team, n, [&](Node u) { pieces[u] = is_start ? labels[u] : groups[pieces[u]]; });
    tower.contract(team, !is_start, 1, is_start && ladder.are_pieces);
    if (is_start && !start) continue;
    const Floor floor = tower[1];
    for_each(team, floor.n_nodes, [&](Node p) {
      if (is_start) finer[p] = start[p];
      floor.labels[p] = finer[p];
    });
    tower[1].n_groups = n_groups;
  }
}

}  // namespace overcomm
