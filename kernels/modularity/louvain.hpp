// Louvain's method over falling resolutions, with a team for each run, so that it is one launch.
//
// primitives/louvain.py takes the same steps as many launches, and gets the same result.
#pragma once

#include "modularity/multilevel.hpp"

namespace overcomm {

// Each team's own memory, which starts as zeros, and is laid out for up to `n_lanes`.
struct TeamMemory {
  Byte* memory;
  Count bytes;
  int n_lanes;
};

// Nodes move between groups, then whole groups do, and nodes move again on the way back down.
// Without `may_rise` it is the first of those alone. Returns whether the memory was enough.
template <class Team>
KERNEL_FN bool optimise(Team team, const Multilevel& run, int base, bool may_rise, double rate,
                        Word seed) {
  bool is_rising = true, had_room = true;
  for (int at = base;;) {
    run.move_nodes(team, at, rate, seed + (at - base) + 2 * !is_rising);
    if (may_rise && is_rising && run[at].n_groups < run[at].n_nodes &&
        (had_room = run.fits_above(at))) {
      run.contract(team, at, at + 1);
      ++at;
      continue;
    }
    while (at > base && run[at].n_groups == run[at].n_nodes) --at;
    if (at == base) return had_room;
    is_rising = false;
    const Node* upper = run[at].labels;
    Node* lower = run[--at].labels;
    for_each(team, run[at].n_nodes, [&](Node u) { lower[u] = upper[lower[u]]; });
  }
}

// Labels the supernodes that were together at a finer step, and still are, for merging. `finer`
// gets the group of each merged supernode.
template <class Team>
KERNEL_FN void label_merges(Team team, const Multilevel& run, int at, Node* finer, Node* groups,
                            Node* leaders) {
  const Level level = run[at];
  for_each(team, level.n_nodes, [&](Node s) {
    leaders[s] = 0;
    groups[s] = level.labels[s];
  });
  for_each(team, level.n_nodes, [&](Node s) { shared_raise(&leaders[finer[s]], s); });
  for_each(team, level.n_nodes, [&](Node s) {
    const Node leader = leaders[finer[s]];
    level.labels[s] = groups[leader] == groups[s] ? leader : s;
  });
  run.renumber_groups(team, at);
  for_each(team, level.n_nodes, [&](Node s) { shared_store(&finer[level.labels[s]], groups[s]); });
}

struct Steps {
  int first, count, per_merge;
  int start;      // -1 for a step that makes the supernodes, or 0 if the graph's nodes are those
  int from, end;  // the steps that this launch takes
};

struct Sweeps {
  const double* rates;  // a row for each sweep, from step -1 on
  const Word* seeds;
  Steps steps;
  Optional<const Node> start;  // the groups of the step before the first
};

// Each sweep has a row for each step from -1 on. That step labels the nodes, and the others label
// its supernodes. A count is negated if its step was cut short for lack of memory.
struct SweptLabels {
  Node* labels;
  int* n_groups;
};

// A partition of the supernodes for each step, which starts from the one before. `spare` has four
// cells for each node and sweep.
template <class Team>
KERNEL_FN void sweep_resolutions(Team team, Node item, SmallGraph graph, TeamMemory own,
                                 Sweeps sweeps, Node* spare, SweptLabels results) {
  Arena arena{own.memory + item * own.bytes};
  const Multilevel run(arena, graph, own.n_lanes);
  const Steps steps = sweeps.steps;
  const Count n = graph.n_nodes, first_row = item * (steps.count + 1) + 1;
  Node *merged = spare + 4 * item * n, *finer = merged + n;
  if (steps.from == steps.start) {
    run.lay_ground(team, graph);
    for_each(team, n, [&](Node u) {
      merged[u] = u;
      run[0].labels[u] = finer[u] = sweeps.start ? sweeps.start[u] : u;
    });
  }
  const auto merges_at = [&](int step) {
    return step < 0 || (steps.first + step > 0 && (steps.first + step) % steps.per_merge == 0);
  };
  int base = 0;
  for (int step = steps.start; step < steps.from; ++step) base |= merges_at(step);
  Node n_supernodes =
      steps.start < lesser(steps.from, 0) ? results.n_groups[first_row - 1] : graph.n_nodes;
  for (int step = steps.from; step < steps.end; ++step) {
    const int number = steps.first + step;
    const Count row = first_row + step;
    const Word seed = sweeps.seeds[item] + (step < 0 ? 0 : 1 + 64 * number);
    const bool had_room = optimise(team, run, base, step >= 0, sweeps.rates[row], seed);
    const Node* groups = run[base].labels;
    const int n_groups = run[base].n_groups;
    for_each(team, n_supernodes, [&](Node s) { results.labels[row * n + s] = groups[merged[s]]; });
    if (team.lane() == 0) results.n_groups[row] = had_room ? n_groups : -n_groups;

    if (number == 0) for_each(team, n_supernodes, [&](Node s) { finer[s] = groups[s]; });
    if (!merges_at(step)) continue;
    if (step < 0) {
      n_supernodes = n_groups;
    } else {
      label_merges(team, run, base, finer, finer + n, finer + 2 * n);
      for_each(team, n_supernodes, [&](Node s) { merged[s] = groups[merged[s]]; });
    }
    run.contract(team, base, 1);
    base = 1;
    const Level level = run[1];
    if (step >= 0) for_each(team, level.n_nodes, [&](Node s) { level.labels[s] = finer[s]; });
  }
}

}  // namespace overcomm
