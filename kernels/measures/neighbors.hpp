// The other sets that most of a set's edges lead to. Members that they share count as theirs too.
#pragma once

#include "sets/steps.hpp"

namespace overcomm {

// A hub in more sets tells nothing of which are close, and would cost the square of their number.
constexpr int kMostTellingSets = 128;

// Each is a table with a row for every set, closest first. `sets` starts filled with kNone.
struct CloseSets {
  int width;
  Node* sets;
  Count* ties;  // the weight of the edges from this set's members to that one's
  int* shared;  // how many members are in both
};

struct RankedSets {
  Counter ties;
  Counted* found;
  int* n_found;

  // A set's edges cannot lead to more sets than `reach` says, or than there are.
  KERNEL_FN RankedSets(Arena& arena, Node n_sets, Count reach)
      : ties(arena, n_sets, int(lesser(reach, Count(n_sets)))),
        found(arena.take<Counted>(lesser(reach, Count(n_sets)))),
        n_found(arena.take<int>(1)) {}
};

KERNEL_FN void measure_close_sets(Node set, Node n_sets, const Count* reach, Count* scratch_bytes) {
  Arena arena;
  const RankedSets ranked(arena, n_sets, reach[set]);
  scratch_bytes[set] = arena.used;
}

template <class Team>
KERNEL_FN void find_close_sets(Team team, Node set, Csr sets, Csr graph, Csr memberships,
                               Node n_sets, const Count* reach, CloseSets close) {
  Arena arena{team.scratch};
  RankedSets ranked(arena, n_sets, reach[set]);
  if (team.lane() == 0) *ranked.n_found = 0;
  ranked.ties.open(team);
  const auto group = team.group();
  for (Arc place = sets.begin(set) + team.group_index(); place < sets.end(set);
       place += team.groups()) {
    const Node u = sets.target(place);
    graph.prefetch_ahead(sets, place);
    if (memberships.degree(u) > kMostTellingSets) continue;
    for (Arc arc = graph.begin(u) + group.lane(); arc < graph.end(u); arc += group.size()) {
      const Node v = graph.target(arc);
      if (memberships.degree(v) > kMostTellingSets) continue;
      for (Arc listed = memberships.begin(v); listed < memberships.end(v); ++listed)
        if (memberships.target(listed) != set && graph.weight(arc) > 0)
          ranked.ties.add(team, memberships.target(listed), graph.weight(arc));
    }
  }
  team.sync();
  ranked.ties.take_all(
      team, [](Node, Count tie) { return tie > 0; },
      [&](Node other, Count tie) { ranked.found[team.add(ranked.n_found, 1)] = {other, tie}; });
  team.sync();

  // Each pass finds the best that comes after the last. Of equal ties, the earlier set is closer.
  Counted last{kNone, Count(~Word(0) >> 1)};
  const auto is_before = [](Counted a, Counted b) {
    return a.sum > b.sum || (a.sum == b.sum && a.key < b.key);
  };
  for (int rank = 0; rank < lesser(close.width, *ranked.n_found); ++rank) {
    Counted best{n_sets, 0};
    for (int i = team.lane(); i < *ranked.n_found; i += team.size())
      if (is_before(last, ranked.found[i]) && is_before(ranked.found[i], best))
        best = ranked.found[i];
    last.sum = team.max(best.sum);
    last.key = team.min(best.sum == last.sum ? best.key : n_sets);

    const Node small = sets.degree(set) < sets.degree(last.key) ? set : last.key;
    int shared = 0;
    for (Arc place = sets.begin(small) + team.lane(); place < sets.end(small); place += team.size())
      shared += memberships.find(sets.target(place), small == set ? last.key : set) != kNone;
    shared = team.sum(shared);
    if (team.lane() != 0) continue;
    const Count cell = Count(set) * close.width + rank;
    close.sets[cell] = last.key;
    close.ties[cell] = last.sum;
    close.shared[cell] = shared;
  }
}

}  // namespace overcomm
