// The local phase of ego-splitting: partition each node's ego-net (Epasto et al. 2017, Step 1).
//
// One team builds an ego-net in its scratch, clusters it and forgets it. What remains is a number
// for each arc: which of the ego's clusters holds that neighbour.
#pragma once

#include "components/union_find.hpp"
#include "ego_nets/bit_net.hpp"
#include "ego_nets/list_net.hpp"

namespace overcomm {

struct EgoSplit {
  int* clusters;    // for each arc, numbered within the ego by first appearance
  int* n_clusters;  // for each node
};

// What clustering an ego-net needs, whatever its form.
struct EgoState {
  Ego ego;
  Labelling labelling;
  Word* active;

  KERNEL_FN EgoState(Arena& arena, EgoNets nets, Node u)
      : ego(arena, nets, u),
        labelling{arena.take<Node>(ego.size()), arena.take<int>(ego.size())},
        active(arena.take<Word>(words_for(ego.size()))) {}

  template <class Team>
  KERNEL_FN void start_apart(Team team) const {
    for (int i = team.lane(); i < ego.size(); i += team.size()) {
      labelling.labels[i] = i;
      labelling.holders[i] = 1;
    }
    fill(team, active, words_for(ego.size()), ~Word(0));
    team.sync();
  }

  template <class Team, class LabelOf>
  KERNEL_FN void report(Team team, Csr graph, Node u, EgoSplit split, LabelOf label_of) const {
    int* numbers = labelling.holders;
    team.sync();
    fill(team, numbers, ego.size(), kNone);
    team.sync();
    if (team.lane() != 0) return;
    int count = 0;
    for (int i = 0; i < ego.size(); ++i) {
      int& number = numbers[label_of(i)];
      const bool is_new = number == kNone;
      number += is_new * (count + 1);
      count += is_new;
      split.clusters[graph.begin(u) + i] = number;
    }
    split.n_clusters[u] = count;
  }
};

// Calls `use` with an empty net in the form that suits the ego. Bits are taken when they are no
// larger than lists, give or take a few words a node, so memory stays linear in the scans.
template <class Use>
KERNEL_FN void with_net(Arena& arena, const Ego& ego, Count scans, Use use) {
  const Count size = ego.size();
  if (ego.weighted() || size * (words_for(ego.size()) - 4) > scans) {
    use(ListNet(arena, ego, scans));
  } else if (size <= kSmallEgo) {
    use(BitNet<true>(arena, ego.size()));
  } else {
    use(BitNet<false>(arena, ego.size()));
  }
}

// In-place updates, one node at a time. Each move raises the ego-net's total score, so it ends.
template <class Team, class Net>
KERNEL_FN void propagate_in_place(Team team, const Net& net, const EgoState& state, Count alpha,
                                  Word ego_seed) {
  const Labelling labelling = state.labelling;
  net.settle_cliques(team, labelling, state.active);
  if (!net.may_move(state.active)) return;
  Shuffle order(ego_seed, state.ego.size(), team.lane());
  for (int since_move = 0; since_move < state.ego.size() && net.may_move(state.active);) {
    // In later sweeps few nodes are active, so each lane looks at one of those that come next.
    const int mine = order.peek(), last_lane = team.size() - 1;
    const int first_active = team.min(has_bit(state.active, mine) ? team.lane() : last_lane);
    const int node = team.max(team.lane() == first_active ? mine : 0);
    order.go_to(node);
    since_move += first_active + 1;
    if (!has_bit(state.active, node)) continue;
    const Node from = labelling.labels[node];
    const Node to = net.best_label(team, node, labelling, alpha, ego_seed + (Word(node) << 32));
    team.sync();
    if (team.lane() == 0) {
      clear_bit(state.active, node);
      labelling.labels[node] = to;
      --labelling.holders[from];
      ++labelling.holders[to];
    }
    team.sync();
    if (to == from) continue;
    net.move(team, node, from, to, labelling.labels, state.active);
    team.sync();
    since_move = 1;
  }
}

KERNEL_FN void measure_ego_nets(Node u, EgoNets nets, const Count* scans, Count* scratch_bytes) {
  Arena arena;
  const EgoState state(arena, nets, u);
  with_net(arena, state.ego, scans[u], [](const auto&) {});
  scratch_bytes[u] = arena.used;
}

template <class Team>
KERNEL_FN void split_by_propagation(Team team, Node u, EgoNets nets, const Count* scans,
                                    Count alpha, Word seed, Node first, EgoSplit split) {
  Arena arena{team.scratch};
  const EgoState state(arena, nets, u);
  state.start_apart(team);
  if (state.ego.size() > 1) {
    with_net(arena, state.ego, scans[u], [&](const auto& net) {
      const Count n_edges = net.build(team, state.ego), size = state.ego.size();
      if (2 * n_edges == size * (size - 1) && !state.ego.weighted()) {
        fill(team, state.labelling.labels, size, 0);  // a clique always ends as one cluster
      } else if (n_edges > 0 && team.group_index() == 0) {
        // One node's choice has too little work in it for more than a warp.
        propagate_in_place(team.group(), net, state, alpha, hash(seed, first + u));
      }
    });
  }
  state.report(team, nets.graph, u, split, [&](int i) { return state.labelling.labels[i]; });
}

template <class Team>
KERNEL_FN void split_by_components(Team team, Node u, EgoNets nets, EgoSplit split) {
  Arena arena{team.scratch};
  const EgoState state(arena, nets, u);
  state.start_apart(team);
  const Forest forest{state.labelling.labels};
  state.ego.for_each_edge(team, [&](int i, int j, Arc) { forest.join(i, j); });
  state.report(team, nets.graph, u, split, [&](int i) { return forest.root(i); });
}

// Hands ego-nets to a clusterer outside the kernels. Ego u writes its edges, in any order, as
// (i, j, weight) from row starts[u - first] of `edges`, and counts them in a zeroed `n_edges`.
template <class Team>
KERNEL_FN void export_ego_nets(Team team, Node u, EgoNets nets, Node first, const Count* starts,
                               Count* n_edges, int* edges) {
  Arena arena{team.scratch};
  const Ego ego(arena, nets, u);
  ego.for_each_edge(team, [&](int i, int j, Arc arc) {
    int* edge = edges + 3 * (starts[u - first] + team.add(&n_edges[u - first], Count(1)));
    edge[0] = i;
    edge[1] = j;
    edge[2] = int(ego.weight(arc));
  });
}

}  // namespace overcomm
