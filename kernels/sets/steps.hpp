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
  for (Arc arc = first.begin(row) + team.lane(); arc < first.end(row); arc += team.size()) {
    first.prefetch_cell_ahead(second.offsets, arc);
    sum += second.degree(first.target(arc));
  }
  sum = team.sum(sum);
  if (team.lane() == 0) steps[row] = sum;
}

struct TwoSteps {
  Csr first;
  Csr second;
  const Count* steps;
  Node n_ends;  // the targets of `second` lie below this

  KERNEL_FN int most_ends(Node row, int more) const {
    return int(lesser(steps[row] + more, Count(n_ends)));
  }
  // It has room for the row's own targets too.
  KERNEL_FN Counter counter(Arena& arena, Node row) const {
    return Counter(arena, n_ends, most_ends(row, first.degree(row)));
  }

  // For short rows of `second`: a lane takes each, and its ends get the first step's `amount_of`.
  template <class Team, class AmountOf>
  KERNEL_FN void count_by_lane(Team team, Node row, Counter& counter, AmountOf amount_of) const {
    for (Arc arc = first.begin(row) + team.lane(), last = first.end(row); arc < last;
         arc += team.size()) {
      second.prefetch_ahead(first, arc);
      const Node middle = first.target(arc);
      const Count amount = amount_of(arc);
      if (amount == 0) continue;
      for (Arc next = second.begin(middle), end = second.end(middle); next < end; ++next)
        counter.add(team, second.target(next), amount);
    }
    team.sync();
  }

  // For long ones: a group takes each, and its ends get the second step's weight.
  template <class Team>
  KERNEL_FN void count_by_group(Team team, Node row, Counter& counter) const {
    const auto group = team.group();
    for (Arc arc = first.begin(row) + team.group_index(), last = first.end(row); arc < last;
         arc += team.groups()) {
      second.prefetch_ahead(first, arc);
      const Node middle = first.target(arc);
      for (Arc next = second.begin(middle) + group.lane(), end = second.end(middle); next < end;
           next += group.size())
        if (second.weight(next) > 0) counter.add(team, second.target(next), second.weight(next));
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
