// Sums amounts by key in a team's scratch, and lists the keys that it met.
//
// The list's order depends on the lanes', so callers use it only in ways that ignore order. It may
// name a key twice, and `take` gives the sum only once. `add_once` never lists one twice, and suits
// keys that often repeat. Amounts are positive, and `sync` separates
// adding from reading. A counter ends with every entry taken, or else with `close`.
#pragma once

#include "core/bits.hpp"
#include "core/tables.hpp"

namespace overcomm {

struct Counted {
  Node key;
  Count sum;
};

#ifdef __CUDACC__

class Counter {
 public:
  KERNEL_FN Counter(Arena& arena, Node /*n_keys*/, int most_keys)
      : sums_(arena, most_keys), slots_(arena.take<int>(most_keys)), size_(arena.take<int>(1)) {}

  template <class Team>
  KERNEL_FN void open(Team team) {
    if (team.lane() == 0) *size_ = 0;
    sums_.clear(team);
  }
  template <class Team>
  KERNEL_FN void add(Team team, Node key, Count amount) {
    team.gather(sums_.insert(team, key, [&](int slot) { slots_[team.add(size_, 1)] = slot; }),
                amount);
  }
  template <class Team>
  KERNEL_FN void add_once(Team team, Node key, Count amount) {
    add(team, key, amount);
  }
  template <class Team>
  KERNEL_FN void take_back(Team team, Node key, Count amount) {
    team.gather(sums_.insert(team, key), -amount);
  }
  KERNEL_FN int size() const { return *size_; }
  KERNEL_FN Count operator[](Node key) const { return sums_.find(key, 0); }
  KERNEL_FN Counted take(int i) {
    const Counted entry{sums_.key(slots_[i]), sums_.value(slots_[i])};
    sums_.value(slots_[i]) = 0;
    return entry;
  }
  // Takes every entry, and calls visit(key, sum) on some lane for those that are wanted(key, sum).
  template <class Team, class Wanted, class Visit>
  KERNEL_FN void take_all(Team team, Wanted wanted, Visit visit) {
    for (int i = team.lane(); i < size(); i += team.size()) {
      const auto [key, sum] = take(i);
      if (wanted(key, sum)) visit(key, sum);
    }
  }
  KERNEL_FN void close() {}

 private:
  NodeTable<Count> sums_;
  int* slots_;
  int* size_;
};

#else

// A cell for every key. As with NodeIndex, the cells come first in the arena and are left zeroed.
class Counter {
 public:
  KERNEL_FN Counter(Arena& arena, Node n_keys, int most_keys)
      : sums_(arena.take<Count>(n_keys)), keys_(arena.take<Node>(kUnchecked + most_keys + 1)) {}

  KERNEL_FN void open(ThreadTeam) { size_ = 0; }
  KERNEL_FN void add(ThreadTeam, Node key, Count amount) {
    keys_[size_] = key;
    if (likely(size_ < kUnchecked)) {
      ++size_;
    } else {
      asm volatile("");  // or GCC does both and picks one, and so waits after all
      size_ += sums_[key] == 0;
    }
    sums_[key] += amount;
  }
  KERNEL_FN void add_once(ThreadTeam, Node key, Count amount) {
    keys_[size_] = key;
    size_ += sums_[key] == 0;
    sums_[key] += amount;
  }
  KERNEL_FN void take_back(ThreadTeam, Node key, Count amount) { sums_[key] -= amount; }
  KERNEL_FN int size() const { return int(size_); }
  KERNEL_FN Count operator[](Node key) const { return sums_[key]; }
  KERNEL_FN Counted take(int i) {
    const Counted entry{keys_[i], sums_[keys_[i]]};
    sums_[entry.key] = 0;
    return entry;
  }
  // Few are wanted, and no one can predict which, so they are marked first and visited after.
  template <class Wanted, class Visit>
  KERNEL_FN void take_all(ThreadTeam, Wanted wanted, Visit visit) {
    for (Count first = 0; first < size_; first += 64) {
      Count taken[64];
      Word marks = 0;
      for (int i = 0, count = int(lesser(size_ - first, Count(64))); i < count; ++i) {
        const auto [key, sum] = take(int(first + i));
        taken[i] = sum;
        marks |= Word(wanted(key, sum)) << i;
      }
      for_each_bit(marks, 0, [&](int i) { visit(keys_[first + i], taken[i]); });
    }
  }
  KERNEL_FN void close() {
    for (Count i = 0; i < size_; ++i) sums_[keys_[i]] = 0;
  }

 private:
  // Waiting to see whether a key is new makes cache misses queue up instead of overlapping. It pays
  // only in a long count, whose cells are in the cache by then.
  static constexpr Count kUnchecked = 4096;

  Count* sums_;
  Node* keys_;
  Count size_ = 0;
};

#endif

}  // namespace overcomm
