// A small graph and the graphs of its groups, in the memory of one team.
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
  Count *strengths, *resolutions;  // the bits of a double, which sort as it does
  Node *labels, *targets;
  Weight* weights;
  Arena above;

  KERNEL_FN void place(Arena arena, Node nodes, Count arcs) {
    n_nodes = n_groups = nodes;
    n_arcs = arcs;
    offsets = arena.take<Arc>(nodes + 1);
    strengths = arena.take<Count>(nodes);
    resolutions = arena.take<Count>(nodes);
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

struct Nodes {
  const Count* strengths;
  Optional<const Count> resolutions;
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

  // The memory must start as zeros.
  KERNEL_FN Multilevel(Arena& arena, SmallGraph graph, int n_lanes)
      : n_nodes_(graph.n_nodes),
        has_resolutions_(graph.nodes.resolutions),
        sides_(graph.nodes.units.sides),
        limits_(graph.limits),
        workspaces_(arena, n_nodes_, n_lanes),
        volumes_(arena.take<Count>(n_nodes_)),
        steps_(arena.take<Count>(n_nodes_)),
        resolutions_(arena.take<Count>(n_nodes_)),
        starts_(arena.take<Arc>(n_nodes_ + 1)),
        numbers_(arena.take<int>(n_nodes_ + 1)),
        choices_(arena.take<Node>(n_nodes_)),
        listed_(arena.take<Node>(n_nodes_)),
        dealt_(arena.take<Node>(Count(limits_.n_subrounds) * n_nodes_)),
        counts_(arena.take<int>(2 * limits_.n_subrounds)),
        frontier_{arena.take<Byte>(n_nodes_), arena.take<Byte>(n_nodes_), true, false},
        tickets_(arena.take<Count>(n_nodes_ + 1)),
        drafts_{numbers_, arena.take<Node>(graph.rows.targets.size),
                arena.take<Weight>(graph.rows.targets.size),
                arena.take<Count>(graph.rows.targets.size / 2 + n_nodes_)} {
    Level& ground = levels_[0];
    ground.place(Arena{}, n_nodes_, graph.rows.targets.size);
    const Count level_bytes = ground.above.used;
    // It is the graph itself, of which only the labels are ever written.
    ground.offsets = const_cast<Arc*>(graph.rows.offsets);
    ground.targets = const_cast<Node*>(graph.rows.targets.data);
    ground.weights = const_cast<Weight*>(graph.rows.weights.data);
    ground.strengths = const_cast<Count*>(graph.nodes.strengths);
    ground.resolutions = const_cast<Count*>(graph.nodes.resolutions.data);
    ground.shift = graph.nodes.units.shift;
    ground.labels = arena.take<Node>(n_nodes_);
    ground.above = arena;
    capacity_ = arena.used += kCapacityInLevels * level_bytes;
  }

  KERNEL_FN Level& operator[](int at) { return levels_[at]; }

  // Levels seldom shrink so slowly that the next does not fit.
  KERNEL_FN bool fits_above(int at) {
    Level next;
    next.place(levels_[at].above, levels_[at].n_groups, levels_[at].n_arcs);
    const bool fits = at + 1 < kMostLevels && next.above.used <= capacity_;
    was_cramped_ |= !fits;
    return fits;
  }
  KERNEL_FN bool was_cramped() const { return was_cramped_; }

  // Each node moves to the group that suits it best. `rate` is NullModel's, for weights as given.
  template <class Team>
  KERNEL_FN void move_nodes(Team team, int at, double rate, Word seed) {
    const Level level = levels_[at];
    const Csr graph = level.graph();
    const double* resolutions =
        has_resolutions_ ? reinterpret_cast<const double*>(level.resolutions) : nullptr;
    const Grouping state{
        level.labels,
        volumes_,
        {level.strengths, rate / double(Count(1) << level.shift), {resolutions}, sides_}};
    for_each(team, level.n_nodes, [&](Node u) {
      volumes_[u] = 0;
      choices_[u] = level.labels[u];
      frontier_.active[u] = true;
    });
    for_each(team, level.n_nodes,
             [&](Node u) { team.add(&volumes_[level.labels[u]], level.strengths[u]); });

    Word round_seed = seed;
    for (int round = 0; round < limits_.most_rounds; ++round) {
      begin_round(0, &round_seed);
      if (deal(team, level.n_nodes, round_seed) <= level.n_nodes / limits_.nodes_per_tolerated)
        break;
      for (int subround = 0; subround < limits_.n_subrounds; ++subround) {
        const Node* choosers = dealt_ + Count(subround) * n_nodes_;
        int* n_movers = counts_ + limits_.n_subrounds + subround;
        workspaces_.share(
            team, counts_[subround], [&](int i) { return graph.degree(choosers[i]); },
            [&](auto worker, int i) {
              const Node u = choosers[i];
              choose_groups(worker, u, graph, state, frontier_, n_nodes_, seed, choices_);
              if (worker.lane() == 0 && frontier_.tags[u] == frontier_.moving)
                listed_[shared_add(n_movers, 1)] = u;
            });
        workspaces_.share(
            team, *n_movers, [&](int i) { return graph.degree(listed_[i]); },
            [&](auto worker, int i) {
              move_to_groups(worker, listed_[i], graph, state, frontier_, choices_);
            });
      }
    }
    number_groups(team, at);
  }

  // Numbers the labels from 0, in their order.
  template <class Team>
  KERNEL_FN void number_groups(Team team, int at) {
    const Level level = levels_[at];
    for_each(team, level.n_nodes, [&](Node u) { numbers_[u] = 0; });
    for_each(team, level.n_nodes, [&](Node u) { shared_store(&numbers_[level.labels[u]], 1); });
    levels_[at].n_groups = Node(
        running_sums(team, level.n_nodes, numbers_, [&](Node label) { return numbers_[label]; }));
    for_each(team, level.n_nodes, [&](Node u) { level.labels[u] = numbers_[level.labels[u]]; });
  }

  // Makes the graph of a level's groups, as the level above it or in its own place.
  template <class Team>
  KERNEL_FN void contract(Team team, int from, int to) {
    const Level level = levels_[from];
    const Node n_groups = level.n_groups;
    int* lengths = numbers_;
    const Tickets tickets{tickets_, starts_, highest_bit(n_nodes_) + 1};
    const Roster members{listed_, steps_};
    for_each(team, n_groups, [&](Node group) {
      lengths[group] = 0;
      volumes_[group] = starts_[group] = resolutions_[group] = 0;
    });
    for_each(team, level.n_nodes, [&](Node u) {
      draw_tickets(u, level.graph(), level.labels, tickets);
      team.add(&volumes_[level.labels[u]], level.strengths[u]);
      if (has_resolutions_) shared_raise(&resolutions_[level.labels[u]], level.resolutions[u]);
    });
    running_sums(team, n_groups, starts_, [&](Node group) { return starts_[group]; });
    Count heaviest = 1;
    for_each(team, level.n_nodes, [&](Node u) {
      fill_roster(u, level.labels, tickets, members);
      if (u < n_groups) heaviest = greater(heaviest, sides_.whole(volumes_[u]));
    });
    const int shift = greater(highest_bit(team.max(heaviest)) - 29, level.shift);

    const Contraction all{level.graph(), {level.labels, n_nodes_}, tickets, members,
                          n_groups,      shift - level.shift,      drafts_};
    workspaces_.share(
        team, all.n_tasks(), [&](int task) { return all.piece(task).end - all.piece(task).begin; },
        [&](auto worker, int task) { contract_groups(worker, task, all); });

    Arc* offsets = tickets_;
    const Count n_arcs =
        running_sums(team, n_groups, offsets, [&](Node group) { return lengths[group]; });
    levels_[to].place(levels_[to - 1].above, n_groups, n_arcs);
    levels_[to].shift = shift;
    const Level next = levels_[to];
    for_each(team, n_groups + 1, [&](Node group) {
      next.offsets[group] = offsets[group];
      if (group == n_groups) return;
      next.strengths[group] = volumes_[group];
      next.resolutions[group] = resolutions_[group];
      next.labels[group] = group;
    });
    workspaces_.share(
        team, n_groups, [&](Node group) { return lengths[group]; },
        [&](auto worker, Node group) {
          write_contracted(worker, group, all, {offsets, {next.targets}, {next.weights}});
        });
  }

 private:
  static constexpr int kCapacityInLevels = 5;  // each as large as the first

  // Lists the active nodes of each sub-round, and returns how many there are in all.
  template <class Team>
  KERNEL_FN int deal(Team team, Node n_nodes, Word round_seed) {
    for_each(team, 2 * limits_.n_subrounds, [&](int i) { counts_[i] = 0; });
    for_each(team, n_nodes, [&](Node u) {
      if (!frontier_.active[u]) return;
      const int subround = subround_of(u, limits_.n_subrounds, round_seed);
      dealt_[Count(subround) * n_nodes_ + team.add(&counts_[subround], 1)] = u;
    });
    int n_active = 0;
    for (int subround = 0; subround < limits_.n_subrounds; ++subround)
      n_active += counts_[subround];
    return n_active;
  }

  Node n_nodes_;
  bool has_resolutions_;
  Sides sides_;
  MoveLimits limits_;
  Workspaces workspaces_;
  Count *volumes_, *steps_, *resolutions_;
  Arc* starts_;
  int* numbers_;
  Node *choices_, *listed_, *dealt_;
  int* counts_;  // each sub-round's choosers, and then each sub-round's movers
  Frontier frontier_;
  Count* tickets_;
  Drafts drafts_;
  Count capacity_;
  bool was_cramped_ = false;
  Level levels_[kMostLevels] = {};
};

KERNEL_FN void measure_multilevel(Node item, SmallGraph graph, int n_lanes, Count* bytes) {
  Arena arena;
  const Multilevel run(arena, graph, n_lanes);
  bytes[item] = arena.used;
}

}  // namespace overcomm
