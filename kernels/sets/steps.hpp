// Two steps: from a row of `first` to the rows of `second` that it names.
//
// That is a node's edges into each set (graph, memberships), each node's edges into a set (sets,
// graph), or the overlaps of a set (sets, memberships). A pass costs its steps, so its work follows
// the sets' volume and never sets times nodes.
#pragma once

#include "core/counter.hpp"
#include "core/csr.hpp"

namespace overcomm {

template <class Team>
KERNEL_FN void count_steps(Team team, Node row, Csr first, Csr second, Count* steps) {
  Count sum = 0;
  for (Arc arc = first.begin(row) + team.lane(); arc < first.end(row); arc += team.size())
    sum += second.degree(first.target(arc));
  sum = team.sum(sum);
  if (team.lane() == 0) steps[row] = sum;
}

struct TwoSteps {
  Csr first;
  Csr second;
  const Count* steps;
  Node n_ends;  // the targets of `second` lie below this

  KERNEL_FN int most_ends(Node row) const { return int(lesser(steps[row], Count(n_ends))); }
  KERNEL_FN Counter counter(Arena& arena, Node row) const {
    return Counter(arena, n_ends, most_ends(row));
  }

  // For short rows of `second`: a lane takes each, and its ends get the first step's weight.
  template <class Team>
  KERNEL_FN void count_by_lane(Team team, Node row, Counter& counter) const {
    second.prefetch_rows(first.targets + first.begin(row), first.degree(row));
    counter.open(team);
    for (Arc arc = first.begin(row) + team.lane(), last = first.end(row); arc < last;
         arc += team.size()) {
      const Node middle = first.target(arc);
      const Count weight = first.weight(arc);
      if (weight == 0) continue;
      for (Arc next = second.begin(middle), end = second.end(middle); next < end; ++next)
        counter.add(team, second.target(next), weight);
    }
    team.sync();
  }
};

KERNEL_FN void measure_counters(Node row, TwoSteps walk, Count* scratch_bytes) {
  Arena arena;
  walk.counter(arena, row);
  scratch_bytes[row] = arena.used;
}

}  // namespace overcomm
