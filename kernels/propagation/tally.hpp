// A node's best label, found by tallying its row of an adjacency list.
#pragma once

#include "core/csr.hpp"
#include "core/tables.hpp"
#include "propagation/potts.hpp"

namespace overcomm {

struct Labelling {
  Node* labels;
  int* holders;  // how many nodes carry each label

  KERNEL_FN void relabel(Node u, Node label) const {
    shared_add(&holders[labels[u]], -1);
    shared_add(&holders[label], 1);
    labels[u] = label;
  }
};

using Tally = NodeTable<Count>;

// `arena` must have room for a Tally of the node's degree.
template <class Team>
KERNEL_FN Node best_label_in_row(Team team, Arena arena, Csr graph, Node node, Node current,
                                 Labelling state, Count alpha, Word salt) {
  const Arc first = graph.begin(node) + team.lane(), end = graph.end(node);
  Count own = 0, foreign = 0;
  int foreigners = 0;
  KEEP_LOOP
  for (Arc arc = first; arc < end; arc += team.size()) {
    const Node label = state.labels[graph.target(arc)];
    const bool same = label == current;
    prefetch(&state.holders[label]);
    own += same ? graph.weight(arc) : 0;
    foreign += same ? 0 : graph.weight(arc);
    foreigners += !same;
  }
  foreign = team.sum(foreign);
  foreigners = team.sum(foreigners);
  if (foreigners == 0) return current;

  // Most visits end here: not even all the other labels together could win.
  LabelChoice choice(alpha, salt, current, team.sum(own), state.holders[current] - 1);
  if (!choice.open_to(foreign, graph.weights ? 1 : foreigners)) return current;

  constexpr int kShortRow = 6;  // counting it again for each label is quicker than a table
  if (graph.degree(node) <= kShortRow) {
    KEEP_LOOP
    for (Arc arc = first; arc < end; arc += team.size()) {
      const Node label = state.labels[graph.target(arc)];
      if (label == current) continue;
      Count tie = 0;
      KEEP_LOOP
      for (Arc other = graph.begin(node); other < end; ++other)
        tie += (state.labels[graph.target(other)] == label) * graph.weight(other);
      choice.consider(label, tie, state.holders[label]);
    }
    choice.agree(team);
    return choice.label();
  }

  const Tally tally(arena, foreigners);
  tally.clear(team);
  KEEP_LOOP
  for (Arc arc = first; arc < end; arc += team.size()) {
    const Node label = state.labels[graph.target(arc)];
    if (label != current) team.gather(tally.insert(team, label), graph.weight(arc));
  }
  team.sync();
  KEEP_LOOP
  for (Count slot = team.lane(); slot < tally.slots(); slot += team.size()) {
    const Node label = tally.key(slot);
    if (label != kNone) choice.consider(label, tally.value(slot), state.holders[label]);
  }
  choice.agree(team);
  return choice.label();
}

KERNEL_FN Count tally_bytes(Count keys) {
  Arena arena;
  const Tally tally(arena, keys);
  return arena.used;
}

}  // namespace overcomm
