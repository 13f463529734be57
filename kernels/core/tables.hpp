// Look-up tables in a team's scratch.
#pragma once

#include "core/arena.hpp"
#include "core/team.hpp"

namespace overcomm {

// Open addressing from a node to a value, at most half full. Which slot a key gets depends on the
// order of the lanes, so callers combine slots only in ways that ignore order.
template <class Value>
class NodeTable {
 public:
  KERNEL_FN NodeTable(Arena& arena, Count most_keys)
      : shift_(greater(31 - highest_bit(2 * greater(most_keys, Count(1)) - 1), 1)) {
    keys_ = arena.take<Node>(slots());
    values_ = arena.take<Value>(slots());
  }

  KERNEL_FN Count slots() const { return Count(1) << (32 - shift_); }
  KERNEL_FN Node key(Count slot) const { return keys_[slot]; }
  KERNEL_FN Value& value(Count slot) const { return values_[slot]; }

  template <class Team>
  KERNEL_FN void clear(Team team) const {
    KEEP_LOOP
    for (Count slot = team.lane(); slot < slots(); slot += team.size()) {
      keys_[slot] = kNone;
      values_[slot] = Value{};
    }
    team.sync();
  }

  // The key's value, which starts at zero. The lane that first inserts a key calls is_new(slot).
  template <class Team, class IsNew>
  KERNEL_FN Value* insert(Team team, Node key, IsNew is_new) const {
    for (unsigned slot = home(key);; slot = after(slot)) {
      const Node found = team.swap_if(&keys_[slot], kNone, key);
      if (found == kNone) is_new(int(slot));
      if (found == kNone || found == key) return &values_[slot];
    }
  }
  template <class Team>
  KERNEL_FN Value* insert(Team team, Node key) const {
    return insert(team, key, [](int) {});
  }

  KERNEL_FN Value find(Node key, Value missing) const {
    for (unsigned slot = home(key);; slot = after(slot)) {
      if (keys_[slot] == key) return values_[slot];
      if (keys_[slot] == kNone) return missing;
    }
  }

 private:
  KERNEL_FN unsigned home(Node key) const { return (unsigned(key) * 2654435761u) >> shift_; }
  KERNEL_FN unsigned after(unsigned slot) const { return (slot + 1) & unsigned(slots() - 1); }

  int shift_;
  Node* keys_;
  Value* values_;
};

// The position of each node in a short list, or kNone.
#ifdef __CUDACC__

// Thousands of teams run at once, so each keeps a table the size of its list.
class NodeIndex {
 public:
  KERNEL_FN NodeIndex(Arena& arena, Node /*n_nodes*/, int size) : table_(arena, size) {}

  template <class Team>
  KERNEL_FN void open(Team team, const Node* nodes, int size) const {
    table_.clear(team);
    for (int i = team.lane(); i < size; i += team.size()) *table_.insert(team, nodes[i]) = i;
    team.sync();
  }
  KERNEL_FN int find(Node node) const { return table_.find(node, kNone); }
  KERNEL_FN void close(const Node*, int) const {}
  KERNEL_FN NodeIndex for_short_list() const { return *this; }

 private:
  NodeTable<int> table_;
};

#else

template <class Cell>
struct NodeMarks {
  Cell* marks;

  KERNEL_FN void open(ThreadTeam, const Node* nodes, int size) const {
    for (int i = 0; i < size; ++i) marks[nodes[i]] = Cell(i + 1);
  }
  KERNEL_FN int find(Node node) const { return marks[node] - 1; }
  KERNEL_FN void close(const Node* nodes, int size) const {
    for (int i = 0; i < size; ++i) marks[nodes[i]] = 0;
  }
};

// A few threads run at once, so each affords a cell for every node. The cells must be the first
// thing in the arena: the CPU launcher hands out zeroed scratch, and `close` leaves them zeroed.
struct NodeIndex : NodeMarks<int> {
  KERNEL_FN NodeIndex(Arena& arena, Node n_nodes, int /*size*/)
      : NodeMarks{arena.take<int>(n_nodes)} {}

  // Below 256 nodes, a quarter of the memory will do, and more of it stays in the cache.
  KERNEL_FN NodeMarks<Byte> for_short_list() const { return {reinterpret_cast<Byte*>(marks)}; }
};

#endif

}  // namespace overcomm
