// The persona graph (Epasto et al. 2017, Steps 2 and 3).
//
// Node u owns the personas firsts[u] .. firsts[u + 1] - 1. Their arcs are exactly u's arcs, so each
// node regroups its own stretch of the adjacency array and no global sort is needed. Personas are
// numbered in their owners' order, which keeps every row sorted.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

struct PersonaArcs {
  Arc* offsets;
  Node* targets;
  Optional<Weight> weights;
  Node* owners;
};

template <class Team>
KERNEL_FN void link_personas(Team team, Node u, Csr graph, const int* clusters, const Node* firsts,
                             PersonaArcs personas) {
  const Arc begin = graph.begin(u), end = graph.end(u);
  const int n_personas = firsts[u + 1] - firsts[u];
  Arc* cursors = personas.offsets + firsts[u];
  fill(team, personas.owners + firsts[u], n_personas, u);
  fill(team, cursors, n_personas, Arc(0));
  team.sync();
  for (Arc arc = begin + team.lane(); arc < end; arc += team.size())
    team.add(&cursors[clusters[arc]], Arc(1));
  team.sync();

  // A stable counting sort, filled from the back so that each cursor stops at its row's start.
  if (team.lane() == 0) {
    Arc row_end = begin;
    for (int i = 0; i < n_personas; ++i) cursors[i] = row_end += cursors[i];
    for (Arc arc = end - 1; arc >= begin; --arc) {
      const Arc place = --cursors[clusters[arc]];
      personas.targets[place] = graph.target(arc);
      if (personas.weights) personas.weights[place] = graph.weights[arc];
    }
  }
  team.sync();

  for (Arc arc = begin + team.lane(); arc < end; arc += team.size()) {
    const Node v = personas.targets[arc];
    const bool split = firsts[v + 1] - firsts[v] > 1;
    personas.targets[arc] = firsts[v] + (split ? clusters[graph.find(v, u)] : 0);
  }
}

}  // namespace overcomm
