// Sums amounts by key in a team's scratch, and lists the keys that it met.
//
// The list's order depends on the lanes', so callers use it only in ways that ignore order.
// Amounts are positive. Between `open` and `close`, `sync` separates adding from reading.
#pragma once

#include "core/tables.hpp"

namespace overcomm {

#ifdef __CUDACC__

class Counter {
 public:
  KERNEL_FN Counter(Arena& arena, Node /*n_keys*/, int most_keys)
      : sums_(arena, most_keys), keys_(arena.take<Node>(most_keys)), size_(arena.take<int>(1)) {}

  template <class Team>
  KERNEL_FN void open(Team team) {
    if (team.lane() == 0) *size_ = 0;
    sums_.clear(team);
  }
  template <class Team>
  KERNEL_FN void add(Team team, Node key, Count amount) {
    if (team.add(sums_.insert(team, key), amount) == 0) keys_[team.add(size_, 1)] = key;
  }
  template <class Team>
  KERNEL_FN void take_back(Team team, Node key, Count amount) {
    team.add(sums_.insert(team, key), -amount);
  }
  KERNEL_FN int size() const { return *size_; }
  KERNEL_FN Node key(int i) const { return keys_[i]; }
  KERNEL_FN Count operator[](Node key) const { return sums_.find(key, 0); }
  KERNEL_FN void close() {}

 private:
  NodeTable<Count> sums_;
  Node* keys_;
  int* size_;
};

#else

// A cell for every key. As with NodeIndex, the cells come first in the arena and are left zeroed.
class Counter {
 public:
  KERNEL_FN Counter(Arena& arena, Node n_keys, int most_keys)
      : sums_(arena.take<Count>(n_keys)), keys_(arena.take<Node>(Count(most_keys) + 1)) {}

  KERNEL_FN void open(ThreadTeam) { size_ = 0; }
  KERNEL_FN void add(ThreadTeam, Node key, Count amount) {
    keys_[size_] = key;  // without a branch, which would be mispredicted half the time
    size_ += sums_[key] == 0;
    sums_[key] += amount;
  }
  KERNEL_FN void take_back(ThreadTeam, Node key, Count amount) { sums_[key] -= amount; }
  KERNEL_FN int size() const { return int(size_); }
  KERNEL_FN Node key(int i) const { return keys_[i]; }
  KERNEL_FN Count operator[](Node key) const { return sums_[key]; }
  KERNEL_FN void close() {
    for (Count i = 0; i < size_; ++i) sums_[keys_[i]] = 0;
  }

 private:
  Count* sums_;
  Node* keys_;
  Count size_ = 0;
};

#endif

}  // namespace overcomm
