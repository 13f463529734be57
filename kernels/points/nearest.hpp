// Each point's nearest others. A matrix product in single precision rules nearly all of them out,
// and the rest are measured here in one fixed order, so its rounding cannot change the answer.
#pragma once

#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

// Rows of `width` coordinates, or with `offsets` sparse rows whose columns rise.
struct Points {
  const double* values;
  int width;
  Optional<const Arc> offsets;
  Optional<const int> columns;

  KERNEL_FN double squared_distance(Node u, Node v) const {
    double sum = 0;
    if (!offsets) {
      const double *a = values + Count(u) * width, *b = values + Count(v) * width;
      for (int i = 0; i < width; ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
      return sum;
    }
    for (Arc a = offsets[u], b = offsets[v]; a < offsets[u + 1] || b < offsets[v + 1];) {
      const int own = a < offsets[u + 1] ? columns[a] : width;
      const int other = b < offsets[v + 1] ? columns[b] : width;
      const double gap = (own <= other ? values[a++] : 0) - (other <= own ? values[b++] : 0);
      sum += gap * gap;
    }
    return sum;
  }
};

// For some points against some others. Their squared distance is at least the first one's `floor`
// less twice their score.
struct Tile {
  const float* scores;
  Count row_step, column_step;
  const double* floors;
};

struct TileSpan {
  Node first_row, first_column;
  int n_columns;
};

// `count` for each point, nearest first. The distances start as infinite.
struct Nearest {
  int count;
  Node* points;
  double* distances;
};

// For sparse points, in place of the matrix product. `holders` has the points that have each
// coordinate, and `values` lines up with it.
KERNEL_FN void score_sparse(Node row, TileSpan span, Points points, Csr holders,
                            const double* values, const double* floors, Count row_step,
                            Count column_step, float* scores) {
  const Node u = span.first_row + row, end = span.first_column + span.n_columns;
  float* own = scores + row * row_step;
  for (int i = 0; i < span.n_columns; ++i)
    own[i * column_step] = float(-floors[span.first_column + i] / 2);
  for (Arc cell = points.offsets[u]; cell < points.offsets[u + 1]; ++cell) {
    const int coordinate = points.columns[cell];
    for (Arc arc = holders.begin(coordinate) + holders.count_below(coordinate, span.first_column);
         arc < holders.end(coordinate) && holders.target(arc) < end; ++arc)
      own[(holders.target(arc) - span.first_column) * column_step] +=
          float(points.values[cell] * values[arc]);
  }
}

constexpr int kScoresAtOnce = 64;

KERNEL_FN bool any_reaches(const float* scores, Count step, float least) {
  int count = 0;
  for (int i = 0; i < kScoresAtOnce; ++i) count += scores[i * step] >= least;
  return count > 0;
}

// Of points that are equally far, each picks its own at random, so that none becomes a hub.
// It sets `is_too_coarse` if a distance is below what the tile promised.
KERNEL_FN void keep_nearest(Node row, Tile tile, TileSpan span, Points points, Nearest nearest,
                            Byte* is_too_coarse) {
  const Node u = span.first_row + row;
  const float* scores = tile.scores + row * tile.row_step;
  const Count step = tile.column_step;
  const int last = nearest.count - 1;
  Node* kept = nearest.points + Count(u) * nearest.count;
  double* distances = nearest.distances + Count(u) * nearest.count;
  float least = float((tile.floors[u] - distances[last]) / 2);
  for (int first = 0; first < span.n_columns; first += kScoresAtOnce) {
    const int end = lesser(first + kScoresAtOnce, span.n_columns);
    // A step that is known to be 1 lets a CPU compare many at a time.
    if (end - first == kScoresAtOnce &&
        !(step == 1 ? any_reaches(scores + first, 1, least)
                    : any_reaches(scores + first * step, step, least)))
      continue;
    for (int column = first; column < end; ++column) {
      const Node v = span.first_column + column;
      if (scores[column * step] < least || v == u) continue;
      const double distance = points.squared_distance(u, v);
      if (distance < tile.floors[u] - 2 * double(scores[column * step]))
        shared_store(is_too_coarse, Byte(true));
      int place = nearest.count;
      for (; place > 0; --place) {
        const double other = distances[place - 1];
        if (other < distance || (other == distance && hash(u, kept[place - 1]) < hash(u, v))) break;
        if (place <= last) kept[place] = kept[place - 1], distances[place] = other;
      }
      if (place > last) continue;
      kept[place] = v, distances[place] = distance;
      least = float((tile.floors[u] - distances[last]) / 2);
    }
  }
}

}  // namespace overcomm
