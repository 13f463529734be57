// A graph and the graphs of its groups, in the memory of one team.
//
// Each level's nodes are the groups of the level below. The team moves nodes and contracts groups
// by the same functions as the launches on a large graph, in the same sub-rounds, with the same
// result.
#pragma once

#include "core/workspaces.hpp"
#include "modularity/contraction.hpp"
#include "modularity/moves.hpp"

namespace overcomm {

struct MoveLimits {
  int n_subrounds, most_rounds, nodes_per_tolerated;
};

struct Level {
  Node n_nodes, n_groups;
  Count n_arcs;
  int shift;  // its weights are divided by 2^shift
  Arc* offsets;
  Count* strengths;
  double* resolutions;
  Node *labels, *targets;
  Weight* weights;
  Arena above;

  static KERNEL_FN Level placed(Arena arena, Node nodes, Count arcs, int shift) {
    return {nodes,
            nodes,
            arcs,
            shift,
            arena.take<Arc>(nodes + 1),
            arena.take<Count>(nodes),
            arena.take<double>(nodes),
            arena.take<Node>(nodes),
            arena.take<Node>(arcs),
            arena.take<Weight>(arcs),
            arena};
  }
  KERNEL_FN Csr graph() const { return {offsets, {targets, n_arcs}, {weights}}; }
  KERNEL_FN Count cost() const { return n_nodes + n_arcs; }
};

struct Units {
  int shift;  // the weights are divided by 2^shift
  Sides sides;
};

struct Nodes {
  const Count* strengths;
  Optional<const double> resolutions;
  Units units;
};

struct SmallGraph {
  Csr rows;
  Node n_nodes;
  Nodes nodes;
  MoveLimits limits;
};

class Multilevel {
 public:
  static constexpr int kMostLevels = 16;

  // The memory must start as zeros. It holds all the state, so that a later launch can go on.
  KERNEL_FN Multilevel(Arena& arena, SmallGraph graph, int n_lanes)
      : n_nodes_(graph.n_nodes),
        has_resolutions_(graph.nodes.resolutions),
        sides_(graph.nodes.units.sides),
        limits_(graph.limits),
        workspaces_(arena, n_nodes_, n_lanes),
        levels_(arena.take<Level>(kMostLevels)),
        volumes_(arena.take<Count>(n_nodes_)),
        steps_(arena.take<Count>(n_nodes_)),
        resolutions_(arena.take<Count>(n_nodes_)),
        tickets_(arena.take<Count>(n_nodes_ + 1)),
        starts_(arena.take<Count>(n_nodes_ + 1)),
        counts_(arena.take<Count>(2 * kCounts)),
        numbers_(arena.take<int>(n_nodes_ + 1)),
        choices_(arena.take<Node>(n_nodes_)),
        listed_(arena.take<Node>(n_nodes_)),
        dealt_(arena.take<Node>(Count(limits_.n_subrounds) * n_nodes_)),
        frontier_{arena.take<Byte>(n_nodes_), arena.take<Byte>(n_nodes_), true, false},
        drafts_{numbers_, arena.take<Node>(graph.rows.targets.size),
                arena.take<Weight>(graph.rows.targets.size),
                arena.take<Count>(graph.rows.targets.size / 2 + n_nodes_)},
        ground_labels_(arena.take<Node>(n_nodes_)),
        above_ground_(arena) {
    const Count level_bytes = Level::placed({}, n_nodes_, graph.rows.targets.size, 0).above.used;
    capacity_ = arena.used += kCapacityInLevels * level_bytes;
  }

  // The ground level is the graph itself, of which only the labels are ever written.
  template <class Team>
  KERNEL_FN void lay_ground(Team team, SmallGraph graph) const {
    if (team.lane() == 0)
      levels_[0] = {n_nodes_,
                    n_nodes_,
                    graph.rows.targets.size,
                    graph.nodes.units.shift,
                    const_cast<Arc*>(graph.rows.offsets),
                    const_cast<Count*>(graph.nodes.strengths),
                    const_cast<double*>(graph.nodes.resolutions.data),
                    ground_labels_,
                    const_cast<Node*>(graph.rows.targets.data),
                    const_cast<Weight*>(graph.rows.weights.data),
                    above_ground_};
    team.sync();
  }

  KERNEL_FN const Level& operator[](int at) const { return levels_[at]; }

  // Levels seldom shrink so slowly that the next does not fit.
  KERNEL_FN bool fits_above(int at) const {
    const Level& level = levels_[at];
    return at + 1 < kMostLevels &&
           Level::placed(level.above, level.n_groups, level.n_arcs, 0).above.used <= capacity_;
  }

  // Each node moves to the group that suits it best. `rate` is NullModel's, for weights as given.
  template <class Team>
  KERNEL_FN void move_nodes(Team all, int at, double rate, Word seed) const {
    const Level level = levels_[at];
    const Grouping state{level.labels,
                         volumes_,
                         {level.strengths,
                          rate / double(Count(1) << level.shift),
                          {has_resolutions_ ? level.resolutions : nullptr},
                          sides_}};
    with_enough_lanes(all, level.cost(), true, [&](Team team) {
      fill(team, counts_, kCounts, Count(0));
      for_each(team, level.n_nodes, [&](Node u) {
        volumes_[u] = numbers_[u] = 0;
        choices_[u] = level.labels[u];
        frontier_.active[u] = true;
      });
      KEEP_LOOP
      for (Node u = team.lane(); u < level.n_nodes; u += team.size())
        team.add(&volumes_[level.labels[u]], level.strengths[u]);

      Word round_seed = seed;
      KEEP_LOOP
      for (int round = 0; round < limits_.most_rounds; ++round) {
        begin_round(0, &round_seed);
        // Rounds take turns at two sets of counts, so that clearing one needs no barrier of its
        // own.
        Count* counts = counts_ + round % 2 * kCounts;
        const Count active = deal(team, level, round_seed, counts);
        if (int(active) <= level.n_nodes / limits_.nodes_per_tolerated) break;
        with_enough_lanes(team, int(active) + (active >> 32), false, [&](Team enough) {
          take_subrounds(enough, level.graph(), state, seed, counts);
        });
      }
      number_groups(team, at);
    });
  }

  // Numbers the labels from 0, in their order.
  template <class Team>
  KERNEL_FN void renumber_groups(Team team, int at) const {
    for_each(team, levels_[at].n_nodes, [&](Node u) { numbers_[u] = 0; });
    number_groups(team, at);
  }

  // The same where `numbers_` is zeros already.
  template <class Team>
  KERNEL_FN void number_groups(Team team, int at) const {
    const Node n_nodes = levels_[at].n_nodes;
    Node* labels = levels_[at].labels;
    for_each(team, n_nodes, [&](Node u) { shared_store(&numbers_[labels[u]], 1); });
    const Count n_groups =
        running_sums(team, n_nodes, numbers_, [&](Node label) { return numbers_[label]; });
    if (team.lane() == 0) levels_[at].n_groups = Node(n_groups);
    for_each(team, n_nodes, [&](Node u) { labels[u] = numbers_[labels[u]]; });
  }

  // Makes the graph of a level's groups, as the level above it or in its own place.
  template <class Team>
  KERNEL_FN void contract(Team all, int from, int to) const {
    const Level level = levels_[from];
    with_enough_lanes(all, level.cost(), true, [&](Team team) {
      const Contraction groups = listed_groups(team, level);
      const auto cost_of = [&](int task) {
        return groups.piece(task).end - groups.piece(task).begin;
      };
      workspaces_.share(team, groups.n_tasks(), level.n_groups, cost_of,
                        [&](auto worker, int task) { contract_groups(worker, task, groups); });

      Arc* offsets = tickets_;
      const auto length_of = [&](Node group) { return drafts_.lengths[group]; };
      const Count n_arcs = running_sums(team, level.n_groups, offsets, length_of);
      const Level next =
          Level::placed(levels_[to - 1].above, level.n_groups, n_arcs, level.shift + groups.shift);
      if (team.lane() == 0) {
        levels_[to] = next;
        next.offsets[next.n_nodes] = n_arcs;
      }
      workspaces_.share(team, next.n_nodes, 0, length_of, [&](auto worker, Node group) {
        write_contracted(worker, group, groups, {offsets, {next.targets}, {next.weights}});
        if (worker.lane() != 0) return;
        next.offsets[group] = offsets[group];
        next.strengths[group] = volumes_[group];
        next.resolutions[group] = double_of(resolutions_[group]);
        next.labels[group] = group;
      });
    });
  }

 private:
  static constexpr int kCounts = 2 * kMostSubrounds;
  static constexpr int kCapacityInLevels = 5;  // each as large as the first

  // Lists the active nodes of each sub-round. Returns their number, with their arcs in the high
  // half.
  template <class Team>
  KERNEL_FN Count deal(Team team, const Level& level, Word round_seed, Count* counts) const {
    for_each(team, level.n_nodes, [&](Node u) {
      if (!frontier_.active[u]) return;
      const int subround = subround_of(u, limits_.n_subrounds, round_seed);
      const Count place = team.add(&counts[subround], Count(level.graph().degree(u)) << 32 | 1);
      dealt_[Count(subround) * n_nodes_ + int(place)] = u;
    });
    Count active = 0;
    for (int subround = 0; subround < kMostSubrounds; ++subround) active += counts[subround];
    return active;
  }

  template <class Team>
  KERNEL_FN void take_subrounds(Team team, Csr graph, Grouping state, Word seed,
                                Count* counts) const {
    fill(team, counts == counts_ ? counts + kCounts : counts_, kCounts, Count(0));
    KEEP_LOOP
    for (int subround = 0; subround < limits_.n_subrounds; ++subround) {
      const Node* choosers = dealt_ + Count(subround) * n_nodes_;
      Count* n_movers = counts + kMostSubrounds + subround;
      workspaces_.share(
          team, int(counts[subround]), n_nodes_, [&](int i) { return graph.degree(choosers[i]); },
          [&](auto worker, int i) {
            const Node u = choosers[i];
            choose_groups(worker, u, graph, state, frontier_, n_nodes_, seed, choices_);
            if (worker.lane() == 0 && frontier_.tags[u] == frontier_.moving)
              listed_[shared_add(n_movers, Count(1))] = u;
          });
      if (*n_movers == 0) continue;
      workspaces_.share(
          team, int(*n_movers), 0, [&](int i) { return graph.degree(listed_[i]); },
          [&](auto worker, int i) {
            move_to_groups(worker, listed_[i], graph, state, frontier_, choices_);
          });
    }
  }

  // Also finds the groups' volumes and resolutions. The bits of a positive double sort as it does.
  template <class Team>
  KERNEL_FN Contraction listed_groups(Team team, const Level& level) const {
    const Tickets tickets{tickets_, starts_, highest_bit(n_nodes_) + 1};
    const Roster roster{listed_, steps_};
    for_each(team, level.n_groups, [&](Node group) {
      drafts_.lengths[group] = 0;
      volumes_[group] = starts_[group] = resolutions_[group] = 0;
    });
    for_each(team, level.n_nodes, [&](Node u) {
      draw_tickets(u, level.graph(), level.labels, tickets);
      team.add(&volumes_[level.labels[u]], level.strengths[u]);
      if (has_resolutions_)
        shared_raise(&resolutions_[level.labels[u]], bits_of(level.resolutions[u]));
    });
    running_sums(team, level.n_groups, starts_, [&](Node group) { return starts_[group]; });
    Count heaviest = 1;
    for_each(team, level.n_nodes, [&](Node u) {
      fill_roster(u, level.labels, tickets, roster);
      if (u < level.n_groups) heaviest = greater(heaviest, sides_.whole(volumes_[u]));
    });
    const int shift = greater(highest_bit(team.max(heaviest)) - 29 - level.shift, 0);
    return {level.graph(), {level.labels, n_nodes_}, tickets, roster, level.n_groups, shift,
            drafts_};
  }

  Node n_nodes_;
  bool has_resolutions_;
  Sides sides_;
  MoveLimits limits_;
  Workspaces workspaces_;
  Level* levels_;
  Count *volumes_, *steps_, *resolutions_, *tickets_, *starts_;
  Count* counts_;  // each sub-round's choosers, and then each sub-round's movers
  int* numbers_;
  Node *choices_, *listed_, *dealt_;
  Frontier frontier_;
  Drafts drafts_;
  Node* ground_labels_;
  Arena above_ground_;
  Count capacity_;
};

KERNEL_FN void measure_multilevel(Node item, SmallGraph graph, int n_lanes, Count* bytes) {
  Arena arena;
  const Multilevel run(arena, graph, n_lanes);
  bytes[item] = arena.used;
}

}  // namespace overcomm
