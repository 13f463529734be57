// Adds up a node's ties by group, at `kSteps` steps of a sweep at once.
//
// `run` gives its weight into its own group at each step. Before that it calls visit(groups, ties)
// on some lane for each of the other groups, with a cell for each step. A tie of 0 is no group, and
// a group may also come with only a part of its tie.
#pragma once

#include "core/counter.hpp"
#include "core/vectors.hpp"

namespace overcomm {

struct Tied {
  const Counted* ties;  // its weight into each supernode
  int n_ties, n_steps;
  const Node* groups;  // a row of steps for each supernode
  const Node* own_groups;

  KERNEL_FN const Node* groups_at(int i) const { return groups + Count(ties[i].key) * n_steps; }
};

struct TallyByCounter {
  static constexpr int kSteps = 1;
  Tied node;
  int first_step;
  Counter& counter;

  template <class T>
  struct Cell {
    T value;
    KERNEL_FN T operator[](int) const { return value; }
  };

  template <class Team, class Visit>
  KERNEL_FN Cell<Count> run(Team team, Visit visit) const {
    const Node own = node.own_groups[first_step];
    Count own_tie = 0;
    counter.open(team);
    for (int i = team.lane(); i < node.n_ties; i += team.size()) {
      if (const Node group = node.groups_at(i)[first_step]; group == own)
        own_tie += node.ties[i].sum;
      else
        counter.add_once(team, group, node.ties[i].sum);
    }
    team.sync();
    for (int i = team.lane(); i < counter.size(); i += team.size()) {
      const auto [group, tie] = counter.take(i);
      visit(Cell<Node>{group}, Cell<Count>{tie});
    }
    team.sync();
    return {team.sum(own_tie)};
  }
};

#ifndef __CUDACC__

// In place of a Counter it compares every two ties, so it suits a node with few.
struct TallyInVectors {
  static constexpr int kSteps = kCells, kMostTies = 64;
  Tied node;
  int first_step;

  template <class Visit>
  KERNEL_FN Ints run(ThreadTeam, Visit visit) const {
    const Ints own = ints_at(node.own_groups + first_step);
    Ints groups[kMostTies], ties[kMostTies], own_ties = {};
    Word foreign = 0;
    for (int i = 0; i < node.n_ties; ++i) {
      groups[i] = ints_at(node.groups_at(i) + first_step);
      const int weight = int(node.ties[i].sum);
      own_ties += weight & (groups[i] == own);
      ties[i] = weight & (groups[i] != own);
      foreign |= Word(has_any(ties[i])) << i;
    }
    int n_foreign = 0;
    for_each_bit(foreign, 0, [&](int i) {
      const Ints group = groups[n_foreign] = groups[i];
      Ints tie = ties[n_foreign] = ties[i];
      for (int j = 0; j < n_foreign; ++j) tie += ties[j] & (groups[j] == group);
      ++n_foreign;
      visit(group, tie);
    });
    return own_ties;
  }
};

#endif

// Calls use(tally) until each step has been in one. The last may repeat some steps. `weight` is
// that of all the node's ties.
template <class Use>
KERNEL_FN void for_each_tally(Tied node, [[maybe_unused]] Count weight, Counter& counter, Use use) {
#ifndef __CUDACC__
  if (node.n_ties <= TallyInVectors::kMostTies && node.n_steps >= kCells && weight < 1 << 30) {
    for (int step = 0; step < node.n_steps; step += kCells)
      use(TallyInVectors{node, lesser(step, node.n_steps - kCells)});
    return;
  }
#endif
  KEEP_LOOP
  for (int step = 0; step < node.n_steps; ++step) use(TallyByCounter{node, step, counter});
}

}  // namespace overcomm
