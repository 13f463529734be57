// Personalised PageRank by pushing (Andersen, Chung and Lang, 2006), with a team for each query.
//
// A walk starts at a seed, and at each step goes on with the chance `damping`, along an edge that
// it picks by weight. A node passes on the walks that wait at it once they reach `tolerance` for
// each of its edges. So a query reads at most 1 / (tolerance (1 - damping)) arcs, in a graph of any
// size, and a hub that few walks reach is never read.
//
// All the nodes that are ready push at once, in integers, so the answer is the same on any
// schedule.
#pragma once

#include "core/append_buffer.hpp"
#include "core/csr.hpp"
#include "core/tables.hpp"
#include "rows/keys.hpp"

namespace overcomm {

constexpr Count kAllWalks = Count(1) << 52;

struct Pushing {
  Csr graph, seeds;  // a row of seeds for each query
  double damping, tolerance;
  Node n_nodes;
  int room;       // for the nodes that a query reaches
  Byte* is_done;  // a query that lacks room is left undone, and Python tries it again with more
};

// A node that has pushed, or is a seed.
struct Pusher {
  Node node;
  int slot;
  Count strength;
  Count visits;  // the walks that it has passed on
};

class Walk {
 public:
  struct Reached {
    Count waiting;
    int number;  // from 1 among the pushers, or 0
  };
  NodeTable<Reached> reached;
  Pusher* pushers;

  KERNEL_FN Walk(Arena& arena, Pushing pushing)
      : reached(arena, pushing.room),
        pushers(arena.take<Pusher>(pushing.room)),
        rules_(pushing),
        tolerance_(greater(Count(pushing.tolerance * double(kAllWalks)), Count(1))),
        ready_(arena.take<int>(pushing.room)),
        moving_(arena.take<Moving>(pushing.room)),
        counts_(arena.take<int>(3)) {}

  KERNEL_FN int n_pushers() const { return counts_[kPushers]; }
  KERNEL_FN int n_reached() const { return counts_[kReached]; }

  // Whether the pushers are all that a path leads to.
  template <class Team>
  KERNEL_FN bool is_whole(Team team) const {
    int n_idle = 0;
    for (int i = team.lane(); i < n_pushers(); i += team.size()) n_idle += pushers[i].visits == 0;
    return team.sum(n_idle) == 0 && n_pushers() == n_reached();
  }

  // The seeds are the first pushers. With `seeds_must_push`, even hubs among them do once.
  // Says whether there was room.
  template <class Team>
  KERNEL_FN bool run(Team team, Node query, bool seeds_must_push) {
    const Csr seeds = rules_.seeds;
    const int n_seeds = seeds.degree(query);
    if (n_seeds > rules_.room) return false;
    fill(team, counts_, 3, 0);
    reached.clear(team);
    for (int i = team.lane(); i < n_seeds; i += team.size()) {
      const Node seed = seeds.target(seeds.begin(query) + i);
      const int slot = arrive(team, seed, kAllWalks / n_seeds, seeds_must_push);
      pushers[i] = {seed, slot, 0, 0};
      reached.value(slot).number = i + 1;
    }
    if (team.lane() == 0) counts_[kPushers] = n_seeds;
    team.sync();
    for (int i = team.group_index(); i < n_seeds; i += team.groups()) weigh(team.group(), i);

    KEEP_LOOP
    for (int n_moving; (n_moving = counts_[kReady]) > 0;) {
      const int n_before = n_pushers(), spare = rules_.room - n_reached();
      team.sync();
      if (team.sum(set_out(team, n_moving)) > spare && rules_.room < rules_.n_nodes) return false;
      team.sync();
      for (int i = n_before + team.group_index(); i < n_pushers(); i += team.groups())
        weigh(team.group(), i);
      team.sync();
      for (int i = team.group_index(); i < n_moving; i += team.groups()) pass_on(team, moving_[i]);
      team.sync();
    }
    team.sync();
    return true;
  }

 private:
  enum { kReady, kPushers, kReached };
  struct Moving {
    int pusher;
    Count walks;
  };

  // Returns the node's slot.
  template <class Team>
  KERNEL_FN int arrive(Team team, Node u, Count walks, bool is_urgent = false) {
    Reached* cell = reached.insert(team, u, [&](int) { team.add(&counts_[kReached], 1); });
    const int slot = int(cell - &reached.value(0));
    const Count before = team.add(&cell->waiting, walks);
    if (before + walks < tolerance_ && !is_urgent) return slot;
    const double bar = double(tolerance_) * greater(rules_.graph.degree(u), 1);
    if (is_urgent || (double(before) < bar && bar <= double(before + walks)))
      ready_[team.add(&counts_[kReady], 1)] = slot;
    return slot;
  }

  // Takes the walks from the nodes that are ready. Gives the arcs of those that are new to pushing.
  template <class Team>
  KERNEL_FN Count set_out(Team team, int n_ready) {
    Count n_arcs = 0;
    for (int i = team.lane(); i < n_ready; i += team.size()) {
      Reached& cell = reached.value(ready_[i]);
      if (cell.number == 0) {
        cell.number = team.add(&counts_[kPushers], 1) + 1;
        pushers[cell.number - 1] = {reached.key(ready_[i]), ready_[i], 0, 0};
      }
      Pusher& pusher = pushers[cell.number - 1];
      if (pusher.visits == 0) n_arcs += rules_.graph.degree(pusher.node);
      moving_[i] = {cell.number - 1, cell.waiting};
      pusher.visits += cell.waiting;
      cell.waiting = 0;
    }
    if (team.lane() == 0) counts_[kReady] = 0;
    return n_arcs;
  }

  template <class Group>
  KERNEL_FN void weigh(Group group, int i) {
    const Csr graph = rules_.graph;
    const Node u = pushers[i].node;
    prefetch(graph.targets + graph.begin(u));
    Count sum = 0;
    for (Arc arc = graph.begin(u) + group.lane(); graph.weights && arc < graph.end(u);
         arc += group.size())
      sum += graph.weights[arc];
    sum = graph.weights ? group.sum(sum) : graph.degree(u) * kUnit;
    if (group.lane() == 0) pushers[i].strength = sum;
  }

  template <class Team>
  KERNEL_FN void pass_on(Team team, Moving moving) {
    const Csr graph = rules_.graph;
    const auto group = team.group();
    const Node u = pushers[moving.pusher].node;
    const double each = double(moving.walks) * rules_.damping /
                        double(greater(pushers[moving.pusher].strength, Count(1)));
    for (Arc arc = graph.begin(u) + group.lane(), end = graph.end(u); arc < end;
         arc += group.size())
      if (graph.weight(arc) > 0)
        arrive(team, graph.target(arc), Count(each * double(graph.weight(arc))));
  }

  Pushing rules_;
  Count tolerance_;
  int* ready_;  // the slots of the nodes that push next
  Moving* moving_;
  int* counts_;
};

KERNEL_FN void measure_walks(Node query, Pushing pushing, Count* scratch_bytes) {
  Arena arena;
  const Walk walk(arena, pushing);
  scratch_bytes[query] = arena.used;
}

// Lists (query, node) for all that it reaches, with the walks that have come there.
template <class Team>
KERNEL_FN void count_visits(Team team, Node query, Pushing pushing, AppendBuffer visits) {
  Arena arena{team.scratch};
  Walk walk(arena, pushing);
  if (!walk.run(team, query, true)) return;
  const Count first = visits.claim(team, walk.n_reached());
  if (first == kNone) return;
  int n_listed = 0;
  for (Count slot = team.lane(); slot - team.lane() < walk.reached.slots(); slot += team.size()) {
    const bool is_used = slot < walk.reached.slots() && walk.reached.key(slot) != kNone;
    const Scan<int> place = team.scan(int(is_used));
    if (is_used) {
      const auto [waiting, number] = walk.reached.value(slot);
      visits.keys[first + n_listed + place.before] = key_of(query, walk.reached.key(slot));
      visits.values[first + n_listed + place.before] =
          waiting + (number ? walk.pushers[number - 1].visits : 0);
    }
    n_listed += place.total;
  }
  if (team.lane() == 0) pushing.is_done[query] = true;
}

}  // namespace overcomm
