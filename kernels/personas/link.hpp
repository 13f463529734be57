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

// For each arc, the persona at its far end. The end of higher degree does both of an edge's arcs,
// so the search for the reverse arc is in the shorter row.
template <class Team>
KERNEL_FN void find_far_personas(Team team, Node u, Csr graph, const int* clusters,
                                 const Node* firsts, Node* far) {
  const Count rank = graph.rank(u);
  const Arc first = graph.begin(u) + team.lane(), end = graph.end(u);
  // The searches come first, so that what they point to is on its way while they go on.
  for (Arc arc = first; arc < end; arc += team.size()) {
    graph.prefetch_ahead(graph, arc);
    const Node v = graph.target(arc);
    if (graph.rank(v) > rank) continue;
    const Arc reverse = graph.find(v, u);
    far[arc] = Node(reverse - graph.begin(v));
    prefetch(clusters + reverse);
    prefetch(far + reverse);
    prefetch(firsts + v);
  }
  for (Arc arc = first; arc < end; arc += team.size()) {
    const Node v = graph.target(arc);
    if (graph.rank(v) > rank) continue;
    const Arc reverse = graph.begin(v) + far[arc];
    far[arc] = firsts[v] + clusters[reverse];
    far[reverse] = firsts[u] + clusters[arc];
  }
}

template <class Team>
KERNEL_FN void link_personas(Team team, Node u, Csr graph, const int* clusters, const Node* firsts,
                             const Node* far, PersonaArcs personas) {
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
      personas.targets[place] = far[arc];
      if (personas.weights) personas.weights[place] = graph.weights[arc];
    }
  }
}

}  // namespace overcomm
