// A small graph and the graphs of its groups, in the memory of one team.
//
// Each floor's nodes are the groups of the floor below. The team moves nodes and contracts groups
// by the same functions as the launches on a large graph, in the same turns, with the same result.
#pragma once

#include "core/benches.hpp"
#include "modularity/contraction.hpp"
#include "modularity/moves.hpp"

namespace overcomm {

struct MoveLimits {
  int n_turns, most_rounds, nodes_per_tolerated;
};

struct Floor {
  Node n_nodes, n_groups;
  Count n_arcs;
  int shift;  // its weights are divided by 2^shift
  Arc* offsets;
  Count *strengths, *zooms;  // the bits of a double, which sort as it does
  Node *labels, *targets;
  Weight* weights;
  Arena above;

  KERNEL_FN void place(Arena arena, Node nodes, Count arcs) {
    n_nodes = n_groups = nodes;
    n_arcs = arcs;
    offsets = arena.take<Arc>(nodes + 1);
    strengths = arena.take<Count>(nodes);
    zooms = arena.take<Count>(nodes);
    labels = arena.take<Node>(nodes);
    targets = arena.take<Node>(arcs);
    weights = arena.take<Weight>(arcs);
    above = arena;
  }
  KERNEL_FN Csr graph() const { return {offsets, {targets, n_arcs}, {weights}}; }
};

struct Units {
  int shift;  // the weights are divided by 2^shift
  Sides sides;
};

// Graphs of `n_nodes` each, side by side. All have the same zooms.
struct SmallGraphs {
  Csr rows;
  const Count* strengths;
  Optional<const Count> zooms;
  Node n_nodes;
  Count most_arcs;
  Units units;
  MoveLimits limits;
};

class Tower {
 public:
  static constexpr int kMostFloors = 16;

  // The memory must start as zeros.
  KERNEL_FN Tower(Arena& arena, SmallGraphs graphs, int n_lanes)
      : n_nodes_(graphs.n_nodes),
        is_zoomed_(graphs.zooms),
        sides_(graphs.units.sides),
        limits_(graphs.limits),
        benches_(arena, n_nodes_, n_lanes),
        volumes_(arena.take<Count>(n_nodes_)),
        steps_(arena.take<Count>(n_nodes_)),
        zooms_(arena.take<Count>(n_nodes_)),
        starts_(arena.take<Arc>(n_nodes_ + 1)),
        numbers_(arena.take<int>(n_nodes_ + 1)),
        choices_(arena.take<Node>(n_nodes_)),
        listed_(arena.take<Node>(n_nodes_)),
        dealt_(arena.take<Node>(Count(limits_.n_turns) * n_nodes_)),
        counts_(arena.take<int>(2 * limits_.n_turns)),
        turns_{arena.take<Byte>(n_nodes_), arena.take<Byte>(n_nodes_), true, false},
        padded_{arena.take<Arc>(n_nodes_ + 1),
                {arena.take<Node>(graphs.most_arcs)},
                {arena.take<Weight>(graphs.most_arcs)}} {
    floors_[0].place(arena, n_nodes_, graphs.most_arcs);
    arena.used += kRoomInFloors * (floors_[0].above.used - arena.used);
    room_ = arena.used;
  }

  KERNEL_FN Floor& operator[](int at) { return floors_[at]; }

  // Makes one of the graphs floor 0, with each node in a group by itself.
  template <class Team>
  KERNEL_FN void load(Team team, SmallGraphs graphs, int number) {
    Floor& ground = floors_[0];
    const Node first = number * n_nodes_;
    const Arc first_arc = graphs.rows.begin(first);
    ground.n_arcs = graphs.rows.begin(first + n_nodes_) - first_arc;
    ground.shift = graphs.units.shift;
    const Weight* weights = graphs.rows.weights.data;
    ground.weights = weights ? const_cast<Weight*>(weights + first_arc) : nullptr;
    for_each(team, n_nodes_, [&](Node u) {
      ground.offsets[u + 1] = graphs.rows.end(first + u) - first_arc;
      ground.strengths[u] = graphs.strengths[first + u];
      if (is_zoomed_) ground.zooms[u] = graphs.zooms[u];
      ground.labels[u] = u;
    });
    for_each(team, ground.n_arcs,
             [&](Arc arc) { ground.targets[arc] = graphs.rows.target(first_arc + arc) - first; });
  }

  // Floors seldom shrink so slowly that there is no room for the next.
  KERNEL_FN bool has_room_above(int at) {
    Floor next;
    next.place(floors_[at].above, floors_[at].n_groups, floors_[at].n_arcs);
    const bool has_room = at + 1 < kMostFloors && next.above.used <= room_;
    was_cramped_ |= !has_room;
    return has_room;
  }
  KERNEL_FN bool was_cramped() const { return was_cramped_; }

  // Each node moves to the group that suits it best. `rate` is Chance's, for weights as given.
  template <class Team>
  KERNEL_FN void move_nodes(Team team, int at, double rate, Word seed) {
    const Floor floor = floors_[at];
    const Csr graph = floor.graph();
    const double* zooms = is_zoomed_ ? reinterpret_cast<const double*>(floor.zooms) : nullptr;
    const Grouping state{
        floor.labels,
        volumes_,
        {floor.strengths, rate / double(Count(1) << floor.shift), {zooms}, sides_}};
    for_each(team, floor.n_nodes, [&](Node u) {
      volumes_[u] = 0;
      choices_[u] = floor.labels[u];
      turns_.stale[u] = true;
    });
    for_each(team, floor.n_nodes,
             [&](Node u) { team.add(&volumes_[floor.labels[u]], floor.strengths[u]); });

    Word round_seed = seed;
    for (int round = 0; round < limits_.most_rounds; ++round) {
      begin_round(0, &round_seed);
      if (deal(team, floor.n_nodes, round_seed) <= floor.n_nodes / limits_.nodes_per_tolerated)
        break;
      for (int turn = 0; turn < limits_.n_turns; ++turn) {
        const Node* choosers = dealt_ + Count(turn) * n_nodes_;
        int* n_movers = counts_ + limits_.n_turns + turn;
        benches_.share(
            team, counts_[turn], [&](int i) { return graph.degree(choosers[i]); },
            [&](auto worker, int i) {
              const Node u = choosers[i];
              choose_groups(worker, u, graph, state, turns_, n_nodes_, seed, choices_);
              if (worker.lane() == 0 && turns_.tags[u] == turns_.moving)
                listed_[team.add(n_movers, 1)] = u;
            });
        benches_.share(
            team, *n_movers, [&](int i) { return graph.degree(listed_[i]); },
            [&](auto worker, int i) {
              move_to_groups(worker, listed_[i], graph, state, turns_, choices_);
            });
      }
    }
    number_groups(team, at);
  }

  // Numbers the labels from 0, in their order.
  template <class Team>
  KERNEL_FN void number_groups(Team team, int at) {
    const Floor floor = floors_[at];
    for_each(team, floor.n_nodes, [&](Node u) { numbers_[u] = 0; });
    for_each(team, floor.n_nodes, [&](Node u) { shared_store(&numbers_[floor.labels[u]], 1); });
    floors_[at].n_groups =
        running_sums(team, floor.n_nodes, numbers_, [&](Node label) { return numbers_[label]; });
    for_each(team, floor.n_nodes, [&](Node u) { floor.labels[u] = numbers_[floor.labels[u]]; });
  }

  // Makes the graph of a floor's groups, as the floor above it or in its own place.
  template <class Team>
  KERNEL_FN void contract(Team team, int from, int to, bool keeps_weights) {
    const Floor floor = floors_[from];
    const Node n_groups = floor.n_groups;
    const TwoSteps walk = list_members(team, floor);
    Count heaviest = 1;
    for_each(team, n_groups,
             [&](Node group) { heaviest = greater(heaviest, sides_.whole(volumes_[group])); });
    heaviest = team.max(heaviest);
    const int shift =
        keeps_weights ? floor.shift : greater(highest_bit(heaviest) - 29, floor.shift);

    int* lengths = numbers_;
    running_sums(team, n_groups, padded_.offsets, [&](Node group) { return int(steps_[group]); });
    benches_.share(
        team, n_groups, [&](Node group) { return steps_[group] + walk.first.degree(group); },
        [&](auto worker, Node group) {
          contract_groups(worker, group, walk, floor.labels, shift - floor.shift, padded_, lengths);
        });

    const int n_arcs =
        running_sums(team, n_groups, starts_, [&](Node group) { return lengths[group]; });
    floors_[to].place(floors_[to - 1].above, n_groups, n_arcs);
    floors_[to].shift = shift;
    const Floor next = floors_[to];
    for_each(team, n_groups + 1, [&](Node group) {
      next.offsets[group] = starts_[group];
      if (group == n_groups) return;
      next.strengths[group] = volumes_[group];
      next.zooms[group] = zooms_[group];
      next.labels[group] = group;
      for (int i = 0; i < lengths[group]; ++i) {
        next.targets[starts_[group] + i] = padded_.targets[padded_.offsets[group] + i];
        next.weights[starts_[group] + i] = padded_.weights[padded_.offsets[group] + i];
      }
    });
  }

 private:
  static constexpr int kRoomInFloors = 6;  // each as large as the first

  // Lists the stale nodes of each turn, and returns how many there are in all.
  template <class Team>
  KERNEL_FN int deal(Team team, Node n_nodes, Word round_seed) {
    for_each(team, 2 * limits_.n_turns, [&](int i) { counts_[i] = 0; });
    int n_stale = 0;
    KEEP_LOOP
    for (Node first = 0; first < n_nodes; first += team.size()) {
      const Node u = first + team.lane();
      append_if(team, u < n_nodes && turns_.stale[u], u, numbers_, n_stale);
    }
    team.sync();
    for_each(team, n_stale, [&](int i) {
      const int turn = turn_of(numbers_[i], limits_.n_turns, round_seed);
      dealt_[Count(turn) * n_nodes_ + team.add(&counts_[turn], 1)] = numbers_[i];
    });
    return n_stale;
  }

  // The walk from each group to its members' neighbours. Also finds the groups' volumes and zooms.
  template <class Team>
  KERNEL_FN TwoSteps list_members(Team team, const Floor& floor) {
    const Csr graph = floor.graph();
    int *sizes = numbers_, *places = choices_;
    for_each(team, floor.n_groups, [&](Node group) {
      sizes[group] = 0;
      volumes_[group] = steps_[group] = zooms_[group] = 0;
    });
    for_each(team, floor.n_nodes, [&](Node u) {
      const Node group = floor.labels[u];
      places[u] = team.add(&sizes[group], 1);
      team.add(&volumes_[group], floor.strengths[u]);
      team.add(&steps_[group], Count(graph.degree(u)));
      if (is_zoomed_) shared_raise(&zooms_[group], floor.zooms[u]);
    });
    running_sums(team, floor.n_groups, starts_, [&](Node group) { return sizes[group]; });
    for_each(team, floor.n_nodes,
             [&](Node u) { listed_[starts_[floor.labels[u]] + places[u]] = u; });
    return {{starts_, {listed_, floor.n_nodes}, {}}, graph, steps_, n_nodes_};
  }

  Node n_nodes_;
  bool is_zoomed_;
  Sides sides_;
  MoveLimits limits_;
  Benches benches_;
  Count *volumes_, *steps_, *zooms_;
  Arc* starts_;
  int* numbers_;
  Node *choices_, *listed_, *dealt_;
  int* counts_;  // each turn's choosers, and then each turn's movers
  Turns turns_;
  CsrOutput padded_;
  Count room_;
  bool was_cramped_ = false;
  Floor floors_[kMostFloors] = {};
};

KERNEL_FN void measure_tower(Node item, SmallGraphs graphs, int n_lanes, Count* bytes) {
  Arena arena;
  const Tower tower(arena, graphs, n_lanes);
  bytes[item] = arena.used;
}

}  // namespace overcomm
