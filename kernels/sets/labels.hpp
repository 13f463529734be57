// Sets that are given as a label for each node.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// Without `values` it counts the nodes. Each stretch of 2^shift nodes has its own row of sums, so
// that threads do not queue for the cells of a few labels.
KERNEL_FN void sum_by_label(Node u, const Node* labels, Optional<const Count> values, int shift,
                            Count n_labels, Count* sums) {
  if (labels[u] == kNone) return;
  shared_add(&sums[(u >> shift) * n_labels + labels[u]], values ? values[u] : Count(1));
}

KERNEL_FN void mark_labels(Node u, const Node* labels, Byte* is_used) {
  if (!shared_load(&is_used[labels[u]])) shared_store(&is_used[labels[u]], Byte(true));
}

// `before` counts the labels that are kept, below each. Without `labels`, each node is its own.
KERNEL_FN void number_labels(Node u, Optional<const Node> labels, const Count* before,
                             Node* numbers) {
  const Node label = labels ? labels[u] : u;
  numbers[u] = label != kNone && before[label + 1] > before[label] ? Node(before[label]) : kNone;
}

// `highest` starts at zero.
KERNEL_FN void max_by_label(Node u, const Node* labels, const Count* values, Count* highest) {
  if (labels[u] != kNone) shared_raise(&highest[labels[u]], values[u]);
}

// The sum of each set's values, where the nodes of several copies of a graph share theirs.
template <class Team>
KERNEL_FN void sum_by_set(Team team, Node set, Csr sets, Sized<const Count> values, Count* sums) {
  Count sum = 0;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
    sum += values[unsigned(sets.target(place)) % unsigned(values.size)];
  sum = team.sum(sum);
  if (team.lane() == 0) sums[set] = sum;
}

struct PartSums {
  const Node* parts;  // each node's
  int n_parts;
  Count* sums;  // a row of parts for each partition, which starts as zeros
};

// Adds up the weight inside the groups of several partitions, whose `labels` lie end to end. An
// item is `stride` arcs in one partition, and `sources` has the row of each arc.
template <class Team>
KERNEL_FN void weigh_groups(Team team, Node item, Csr graph, const Node* sources, Count stride,
                            const Node* labels, Count n_nodes, PartSums by_part) {
  const Count n_arcs = graph.targets.size, n_items = (n_arcs + stride - 1) / stride;
  const Arc first = item % n_items * stride, end = lesser(first + stride, n_arcs);
  const Node usual = by_part.parts[sources[first]], *own = labels + item / n_items * n_nodes;
  Count inside = 0, *sums = by_part.sums + item / n_items * by_part.n_parts;
  for (Arc arc = first + team.lane(); arc < end; arc += team.size()) {
    const Node u = sources[arc], part = by_part.parts[u];
    const Count weight = (own[u] == own[graph.target(arc)]) * graph.weight(arc);
    inside += (part == usual) * weight;
    if (part != usual) shared_add(&sums[part], weight);
  }
  inside = team.sum(inside);
  if (team.lane() == 0) shared_add(&sums[usual], inside);
}

}  // namespace overcomm
