// Sorted rows of nodes: a graph's neighbours, or a batch of node sets.
#pragma once

#include "core/team.hpp"

namespace overcomm {

constexpr int kArcsAhead = 12;

struct Csr {
  const Arc* offsets;
  Sized<const Node> targets;
  Optional<const Weight> weights;

  KERNEL_FN Arc begin(Node row) const { return offsets[row]; }
  KERNEL_FN Arc end(Node row) const { return offsets[row + 1]; }
  KERNEL_FN int degree(Node row) const { return int(end(row) - begin(row)); }
  KERNEL_FN Count rank(Node row) const { return Count(degree(row)) << 32 | row; }
  KERNEL_FN Node target(Arc arc) const { return targets[arc]; }
  KERNEL_FN Count weight(Arc arc) const { return weights ? weights[arc] : kUnit; }

  // Rows that are far apart in memory arrive together if they are all asked for first.
  KERNEL_FN void prefetch_rows(const Node* rows, int count) const {
    for (int i = 0; i < lesser(count, kPrefetchedRows); ++i) prefetch(targets + begin(rows[i]));
  }

  // For a loop over the arcs of `from` that reads the rows that they name: asks for the rows that
  // are coming, in this item or the next ones. A row's offset must arrive before it can be found.
  KERNEL_FN void prefetch_ahead(const Csr& from, Arc arc) const {
    if (kPrefetchedRows == 0 || arc + 2 * kArcsAhead >= from.targets.size) return;
    prefetch(offsets + from.target(arc + 2 * kArcsAhead));
    const Node row = from.target(arc + kArcsAhead);
    prefetch(targets + begin(row));
    prefetch(targets + end(row));
  }

  // Likewise for a loop over these arcs that reads a cell for each target.
  template <class T>
  KERNEL_FN void prefetch_cell_ahead(const T* cells, Arc arc) const {
    if (kPrefetchedRows > 0 && arc + 2 * kArcsAhead < targets.size)
      prefetch(cells + target(arc + 2 * kArcsAhead));
  }

  // How many of the row's targets are below `node`.
  KERNEL_FN int count_below(Node row, Node node) const {
    const Node* first = targets + begin(row);
    int length = degree(row), low = 0;
    if (length == 0) return 0;
    while (length > 1) {
      const int half = length / 2;
      low += first[low + half] < node ? half : 0;
      length -= half;
    }
    return low + (first[low] < node);
  }

  // The arc from `row` to `node`, or kNone.
  KERNEL_FN Arc find(Node row, Node node) const {
    Arc low = begin(row);
    int length = degree(row);
    if (length == 0) return kNone;
    while (length > 1) {
      const int half = length / 2;
      low += targets[low + half] <= node ? half : 0;
      length -= half;
    }
    return targets[low] == node ? low : kNone;
  }
};

// Rows of unknown length take two launches: the first has no `targets` and leaves each row's
// length in offsets[row + 1]; Python sums those and allocates; the second writes.
struct CsrOutput {
  Arc* offsets;
  Optional<Node> targets;
  Optional<Weight> weights;
};

// Appends to one row of a CsrOutput in lane order. Every lane makes every call.
template <class Team>
class RowWriter {
 public:
  KERNEL_FN RowWriter(Team team, CsrOutput output, Node row)
      : team_(team), output_(output), row_(row), end_(output.targets ? output.offsets[row] : 0) {}

  KERNEL_FN void append_if(bool wanted, Node target, Count weight) {
    const Scan<int> place = team_.scan(int(wanted));
    if (output_.targets) {
      store_if(wanted, &output_.targets[end_ + place.before], target);
      if (output_.weights) store_if(wanted, &output_.weights[end_ + place.before], Weight(weight));
    }
    end_ += place.total;
  }

  KERNEL_FN Arc end() const { return end_; }

  KERNEL_FN void finish() const {
    if (!output_.targets && team_.lane() == 0) output_.offsets[row_ + 1] = end_;
  }

 private:
  Team team_;
  CsrOutput output_;
  Node row_;
  Arc end_;
};

// Copies the arcs of `row` that pass keep(target, arc).
template <class Team, class Keep>
KERNEL_FN void filter_row(Team team, Node row, Csr input, CsrOutput output, Keep keep) {
  RowWriter<Team> writer(team, output, row);
  const Arc end = input.end(row);
  for (Arc first = input.begin(row); first < end; first += team.size()) {
    const Arc arc = lesser(first + team.lane(), end - 1);
    const Node target = input.target(arc);
    writer.append_if((first + team.lane() < end) & keep(target, arc), target, input.weight(arc));
  }
  writer.finish();
}

}  // namespace overcomm
