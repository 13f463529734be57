// Covers each component of a graph with connected pieces of bounded size. It is the last resort
// for those that have no groups to find, such as a star or a clique.
#pragma once

#include "core/append_buffer.hpp"
#include "core/csr.hpp"
#include "rows/keys.hpp"

namespace overcomm {

struct PieceSizes {
  int least, most;
};

// Each has a cell for each node.
struct Chopping {
  Node* pieces;   // the last piece that took the node, by its first member, or kNone
  int* passed;    // how many of its first neighbours are known to be taken
  Node* members;  // of the open piece, at the component's own places
};

// The best linked neighbour of the open piece. A hub's first few are enough to hold one.
KERNEL_FN Node best_guest(Csr graph, const Node* pieces, const Node* members, int size) {
  Count best = -1;
  for (int i = 0; i < size; ++i) {
    const Arc begin = graph.begin(members[i]);
    for (Arc arc = begin; arc < lesser(graph.end(members[i]), begin + size + 16); ++arc)
      if (const Node v = graph.target(arc); pieces[v] != members[0])
        best = greater(best, graph.rank(v));
  }
  return best < 0 ? kNone : Node(best & 0xffffffff);
}

// A piece grows depth first over the nodes that no piece has. If it gets stuck while too small, it
// takes a guest from an earlier piece and goes on from there: so a star's hub joins each part.
// `found` gets each piece's first member, paired with all its members.
KERNEL_FN void chop_components(Node component, Csr components, Csr graph, PieceSizes sizes,
                               Chopping state, AppendBuffer found) {
  const Arc begin = components.begin(component), end = components.end(component);
  for (Arc place = begin; place < end; ++place) {
    state.pieces[components.target(place)] = kNone;
    state.passed[components.target(place)] = 0;
  }
  Node* members = state.members + begin;
  int n_left = int(end - begin);
  for (Arc place = begin; place < end; ++place) {
    const Node first = components.target(place);
    if (state.pieces[first] != kNone) continue;
    int size = 0, n_guests = 0;
    for (Node next = first, n_open = 0; next != kNone;) {
      n_guests += state.pieces[next] != kNone;
      state.pieces[next] = first;
      members[size] = next;
      found.put(key_of(first, next));
      n_open = ++size;
      // The nodes that are left are shared out evenly, so that the last piece is no scrap.
      const int room = sizes.most - n_guests, n_pieces = (n_left + room - 1) / room;
      if (size >= sizes.least && (size - n_guests) * Count(n_pieces) >= n_left) break;
      next = kNone;
      while (next == kNone && n_open > 0) {
        const Node u = members[n_open - 1];
        if (state.passed[u] == graph.degree(u))
          --n_open;
        else if (const Node v = graph.target(graph.begin(u) + state.passed[u]++);
                 state.pieces[v] == kNone)
          next = v;
      }
      if (next == kNone && size < sizes.least)
        next = best_guest(graph, state.pieces, members, size);
    }
    n_left -= size - n_guests;
  }
}

}  // namespace overcomm
