// Copies some rows of a batch into a new one.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// Where the rows that are kept go. A first kernel notes each row, and Python then takes the running
// sums of `cells`. One sum serves twice: it counts rows above bit `shift`, and arcs below.
struct Kept {
  Count* cells;  // a zero, and then one for each row
  int shift;

  KERNEL_FN void note(Node row, bool is_kept, Count length) const {
    cells[row + 1] = is_kept ? (Count(1) << shift) + length : 0;
  }

  KERNEL_FN bool has(Node row) const { return cells[row + 1] > cells[row]; }
  KERNEL_FN Node number(Node row) const { return Node(cells[row] >> shift); }
  KERNEL_FN Arc begin(Node row) const { return cells[row] & ((Count(1) << shift) - 1); }
  KERNEL_FN Arc end(Node row) const { return begin(row + 1); }
};

template <class Team>
KERNEL_FN void copy_arcs(Team team, Csr rows, Arc from, CsrOutput output, Arc to, Arc end) {
  for (Arc i = team.lane(); i < end - to; i += team.size()) {
    output.targets[to + i] = rows.targets[from + i];
    if (rows.weights) output.weights[to + i] = rows.weights[from + i];
  }
}

// As much of each chosen row as the output has room for.
template <class Team>
KERNEL_FN void copy_rows(Team team, Node place, Csr rows, const Node* chosen, CsrOutput output) {
  copy_arcs(team, rows, rows.begin(chosen[place]), output, output.offsets[place],
            output.offsets[place + 1]);
}

// A row must pass both masks.
KERNEL_FN void note_kept_rows(Node row, Csr rows, const Byte* mask, const Byte* other, Kept kept) {
  kept.note(row, mask[row] && other[row], rows.degree(row));
}

// The output's offsets start as zeros. `origins` gets the number that each row had.
template <class Team>
KERNEL_FN void copy_kept_rows(Team team, Node row, Csr rows, Kept kept, CsrOutput output,
                              Node* origins) {
  if (!kept.has(row)) return;
  copy_arcs(team, rows, rows.begin(row), output, kept.begin(row), kept.end(row));
  if (team.lane() != 0) return;
  origins[kept.number(row)] = row;
  output.offsets[kept.number(row) + 1] = kept.end(row);
}

}  // namespace overcomm
