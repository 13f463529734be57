// The nodes nearest to each node, by Dijkstra's search cut off at a fixed number of them.
#pragma once

#include "core/csr.hpp"

namespace overcomm {

// Row u of `nodes` and `distances` has `room` places, and is both the queue and the result: sorted,
// with u first. Of nodes at the same distance, those met first stay. No arc is below `shortest`.
KERNEL_FN void find_nearest(Node u, Csr graph, const double* lengths, double shortest, int room,
                            Node* nodes, double* distances, int* counts) {
  nodes += Count(u) * room;
  distances += Count(u) * room;
  nodes[0] = u;
  distances[0] = 0;
  int count = 1;
  const auto is_too_far = [&](double far) { return count == room && far >= distances[room - 1]; };
  for (int i = 0; i < count; ++i) {
    for (Arc arc = graph.begin(nodes[i]); arc < graph.end(nodes[i]); ++arc) {
      if (is_too_far(distances[i] + shortest)) break;
      const double distance = distances[i] + lengths[arc];
      if (is_too_far(distance)) continue;
      int place = 0;
      while (place < count && nodes[place] != graph.target(arc)) ++place;
      if (place < count && distances[place] <= distance) continue;
      if (place == count) place = count < room ? count++ : room - 1;
      for (; distances[place - 1] > distance; --place) {
        nodes[place] = nodes[place - 1];
        distances[place] = distances[place - 1];
      }
      nodes[place] = graph.target(arc);
      distances[place] = distance;
    }
  }
  counts[u] = count;
}

}  // namespace overcomm
