// Rows are built by sorting one integer for each (row, target) pair. The array library sorts, and
// these kernels do what comes before and after in one pass each.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

KERNEL_FN Count key_of(Node row, Node target) { return Count(row) << 32 | target; }

KERNEL_FN void pack_edges(Node edge, const Node* sources, const Node* targets, Count n_edges,
                          Count* keys) {
  keys[edge] = key_of(sources[edge], targets[edge]);
  keys[n_edges + edge] = key_of(targets[edge], sources[edge]);
}

template <class Team>
KERNEL_FN void pack_transposed(Team team, Node row, Csr rows, Count* keys) {
  for (Arc arc = rows.begin(row) + team.lane(); arc < rows.end(row); arc += team.size())
    keys[arc] = key_of(rows.target(arc), row);
}

// A transposition with no sort, whose rows are in no order. The first launch gives each arc a place
// in its target's row, and counts the rows' lengths.
template <class Team>
KERNEL_FN void draw_places(Team team, Node row, Csr rows, int* lengths, int* places) {
  for (Arc arc = rows.begin(row) + team.lane(); arc < rows.end(row); arc += team.size())
    places[arc] = shared_add(&lengths[rows.target(arc)], 1);
}

template <class Team>
KERNEL_FN void fill_places(Team team, Node row, Csr rows, const int* places, const Arc* offsets,
                           Node* targets) {
  for (Arc arc = rows.begin(row) + team.lane(); arc < rows.end(row); arc += team.size())
    targets[offsets[rows.target(arc)] + places[arc]] = row;
}

// There may be more keys than a launch has items, so an item takes `stride` of them. `offsets`
// starts filled with `n_keys`, which is right for the rows after the last key's.
KERNEL_FN void unpack_keys(Node item, const Count* keys, Count n_keys, Count stride, Arc* offsets,
                           Node* targets) {
  for (Arc arc = item * stride, end = lesser(arc + stride, n_keys); arc < end; ++arc) {
    targets[arc] = Node(keys[arc] & 0xffffffffu);
    for (Count row = arc ? keys[arc - 1] >> 32 : -1; row < keys[arc] >> 32; ++row)
      offsets[row + 1] = arc;
  }
}

template <class Team>
KERNEL_FN void number_arcs(Team team, Node row, const Arc* offsets, Node* numbers) {
  fill(team, numbers + offsets[row], offsets[row + 1] - offsets[row], row);
}

// Pairs a member with those after it in its group. `starts` has where each member's pairs begin.
template <class Team>
KERNEL_FN void list_pairs(Team team, Node place, const Node* members, const Arc* starts,
                          Node* sources, Node* targets) {
  const Arc start = starts[place];
  for (Arc i = team.lane(), size = starts[place + 1] - start; i < size; i += team.size()) {
    sources[start + i] = members[place];
    targets[start + i] = members[place + 1 + i];
  }
}

}  // namespace overcomm
