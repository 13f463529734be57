// The seeds of the fast leader-follower algorithm (Parthasarathy, Shah and Zaman).
//
// Serially, each node in order of degree becomes a seed unless an earlier seed is its neighbour.
// Here every open node with no earlier open neighbour does so at once, which gives the same seeds.
// Most nodes meet an earlier neighbour within a few arcs, so only the seeds' rows are read whole.
#pragma once

#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

// Mirrored in primitives/leaders.py.
enum SeedTag : Byte { kFollower = 0, kOpen = 1, kNewSeed = 2, kSeed = 3 };

// Ties go by hash, because by id a path would take a round for each node.
KERNEL_FN bool comes_before(Node v, int v_degree, Node u, int u_degree, Word seed) {
  return v_degree != u_degree ? v_degree < u_degree : hash(seed, v) < hash(seed, u);
}

template <class Team>
KERNEL_FN void find_seeds(Team team, Node u, Csr graph, Word seed, Byte* tags) {
  const Arc earlier = find_first(team, graph.begin(u), graph.end(u), [&](Arc arc) {
    const Node v = graph.target(arc);
    return shared_load(&tags[v]) != kFollower &&
           comes_before(v, graph.degree(v), u, graph.degree(u), seed);
  });
  if (earlier == graph.end(u) && team.lane() == 0) shared_store(&tags[u], Byte(kNewSeed));
}

template <class Team>
KERNEL_FN void claim_followers(Team team, Node u, Csr graph, Byte* tags) {
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size())
    shared_store(&tags[graph.target(arc)], Byte(kFollower));
  if (team.lane() == 0) tags[u] = kSeed;
}

// A leader and its neighbours, in order. With `left_in`, only those that did not leave before it.
template <class Team>
KERNEL_FN void list_followings(Team team, Node place, Csr graph, const Node* leaders,
                               Optional<const int> left_in, CsrOutput output) {
  const Node u = leaders[place];
  const Arc end = graph.end(u);
  const Arc own = find_first(team, graph.begin(u), end, [&](Arc a) { return graph.target(a) > u; });
  RowWriter<Team> writer(team, output, place);
  for (Arc first = graph.begin(u); first <= end; first += team.size()) {
    const Arc arc = lesser(first + team.lane(), end);
    const Node v = arc == own ? u : graph.target(arc - (arc > own));
    writer.append_if(first + team.lane() <= end && (!left_in || left_in[v] >= left_in[u]), v, 0);
  }
  writer.finish();
}

}  // namespace overcomm
