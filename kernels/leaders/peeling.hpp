// The leader-follower algorithm: remove simplicial nodes, whose neighbours form a clique, until
// none is left (Parthasarathy, Shah and Zaman).
//
// A round removes all that there are, and the next looks only at their neighbours. A simplicial
// node has no neighbour of lower degree, and those of equal degree are its twins, simplicial too.
// So only the first of the twins, the leader, pays for the test, and it takes the others with it.
#pragma once

#include "leaders/seeds.hpp"

namespace overcomm {

// Where a node's two searches last stopped, so that a hub that loses a neighbour each round does
// not start over each round.
struct Bookmarks {
  int* blocker;   // a neighbour that came before it
  int* verified;  // the neighbours before this one are adjacent to all the others
};

struct Remaining {
  int* left_in;  // the round in which each node was removed, or a number above all rounds
  int* degrees;  // among the nodes still there
  int* twins;    // for a leader, how many nodes left with it, itself included; otherwise 0
  Bookmarks bookmarks;
};

// The nodes to look at, in this round and the next, in any order.
struct Worklist {
  Node* nodes;     // two lists of `n_nodes`, used in turn
  int* listed_in;  // the last round for which each node was listed
  int* state;      // the round, and the length of its list and of the next
  Count n_nodes;

  KERNEL_FN int round() const { return state[0]; }
  KERNEL_FN int size() const { return state[1]; }
  KERNEL_FN Node* list(int of_round) const { return nodes + (of_round & 1) * n_nodes; }
};

template <class Team>
KERNEL_FN void find_leaders(Team team, Node place, Csr graph, Remaining nodes, Worklist work,
                            Word seed) {
  const int round = work.round();
  const Node u = work.list(round)[place];
  const Node* row = graph.targets + graph.begin(u);
  const int size = graph.degree(u), degree = nodes.degrees[u];
  const int blocker = nodes.bookmarks.blocker[u], verified = nodes.bookmarks.verified[u];
  team.sync();
  // Nodes that are leaving in this round still count, so other teams' marks change nothing here.
  const auto remains = [&](Node v) { return shared_load(&nodes.left_in[v]) >= round; };

  const auto around = [&](Count i) { return int(i < size ? i : i - size); };
  const Count earlier = find_first(team, blocker, Count(blocker) + size, [&](Count i) {
    const Node v = row[around(i)];
    return remains(v) && comes_before(v, nodes.degrees[v], u, degree, seed);
  });
  if (earlier < Count(blocker) + size) {
    if (team.lane() == 0) nodes.bookmarks.blocker[u] = around(earlier);
    return;
  }

  for (int i = verified; i < size; ++i) {
    if (!remains(row[i])) continue;
    const Count stranger = find_first(team, i + 1, size, [&](Count j) {
      return remains(row[j]) && graph.find(row[i], row[j]) == kNone;
    });
    if (stranger == size) continue;
    if (team.lane() == 0) nodes.bookmarks.verified[u] = i;
    return;
  }

  int twins = 0;
  for (int i = team.lane(); i < size; i += team.size()) {
    if (!remains(row[i]) || nodes.degrees[row[i]] != degree) continue;
    shared_store(&nodes.left_in[row[i]], round);
    ++twins;
  }
  twins = team.sum(twins);
  if (team.lane() != 0) return;
  shared_store(&nodes.left_in[u], round);
  nodes.twins[u] = twins + 1;
}

template <class Team>
KERNEL_FN void remove_leaders(Team team, Node place, Csr graph, Remaining nodes, Worklist work) {
  const int round = work.round();
  const Node u = work.list(round)[place];
  if (nodes.twins[u] == 0) return;
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    const Node v = graph.target(arc);
    if (nodes.left_in[v] <= round) continue;
    shared_add(&nodes.degrees[v], -nodes.twins[u]);
    const int listed_in = shared_load(&work.listed_in[v]);
    if (listed_in <= round && shared_swap_if(&work.listed_in[v], listed_in, round + 1) == listed_in)
      work.list(round + 1)[shared_add(&work.state[2], 1)] = v;
  }
}

// Ends the round. Then one team runs the next ones itself while their lists are short, because a
// path loses two nodes a round and a launch for each would cost far more than the work.
template <class Team>
KERNEL_FN void peel_on(Team team, Node, Csr graph, Remaining nodes, Worklist work, Word seed,
                       int longest_list, Count most_nodes) {
  for (Count done = 0;; done += work.size()) {
    team.sync();
    if (team.lane() == 0) {
      ++work.state[0];
      work.state[1] = work.state[2];
      work.state[2] = 0;
    }
    team.sync();
    if (work.size() == 0 || work.size() > longest_list || done >= most_nodes) return;
    for (int place = team.group_index(); place < work.size(); place += team.groups())
      find_leaders(team.group(), place, graph, nodes, work, seed);
    team.sync();
    for (int place = team.group_index(); place < work.size(); place += team.groups())
      remove_leaders(team.group(), place, graph, nodes, work);
  }
}

// Whether no node that left before a clique's leader is adjacent to the whole clique.
template <class Team>
KERNEL_FN void mark_maximal_cliques(Team team, Node clique, Csr graph, Csr cliques,
                                    const Node* leaders, const int* left_in, Byte* maximal) {
  const Node u = leaders[clique];
  const Arc extension = find_first(team, graph.begin(u), graph.end(u), [&](Arc arc) {
    const Node v = graph.target(arc);
    if (left_in[v] >= left_in[u] || graph.degree(v) < cliques.degree(clique)) return false;
    Arc place = cliques.begin(clique);
    while (place < cliques.end(clique) && graph.find(v, cliques.target(place)) != kNone) ++place;
    return place == cliques.end(clique);
  });
  if (team.lane() == 0) maximal[clique] = extension == graph.end(u);
}

}  // namespace overcomm
