// Finds accesses to one cell, by two lanes, that nothing puts in order.
//
// Within a block, only a barrier orders memory: a shuffle does not. Between blocks it takes a
// barrier and a fence, then an atomic that the other block sees, and there a fence and a barrier.
// Two reads never race, and nor do two atomics.
#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "lane.h"

class Races {
 public:
  // With `together`, the blocks run at once and may wait for each other.
  void begin_launch(u32 n_blocks, u32 n_lanes, bool together) {
    words_.clear();
    n_lanes_ = n_lanes;
    passed_.assign(u64(n_blocks) * n_lanes, {});
    published_.assign(together ? n_blocks : 0, 0);
    blocks_.assign(published_.size(), {published_, published_, published_, published_});
  }

  void pass_warp_barrier(u32 block, u32 lane) { ++passed(block, lane).of_warp; }

  void pass_block_barrier(u32 block, u32 lane) {
    ++passed(block, lane).of_warp;
    ++passed(block, lane).of_block;
    if (!blocks_.empty()) blocks_[block].known = blocks_[block].fenced;
  }

  void fence(u32 block, u32 lane) {
    if (blocks_.empty()) return;
    Clocks& own = blocks_[block];
    own.released = own.fenced = own.seen;
    own.released[block] = passed(block, lane).of_block;
  }

  // Returns whether the access races with an earlier one. `word` is an address over 4.
  bool is_race(u32 block, u32 lane, u64 word, u8 bytes, bool writes, bool is_atomic) {
    if (is_atomic && !blocks_.empty()) exchange_clocks(blocks_[block], writes);
    const Access now{block, lane, passed(block, lane), bytes, writes, is_atomic};
    std::vector<Access>& earlier = words_[word];
    Access* spent = nullptr;
    for (Access& other : earlier) {
      const bool is_ordered = comes_before(other, now);
      if (!is_ordered && (other.bytes & bytes) && (other.writes || writes) &&
          !(other.is_atomic && is_atomic))
        return true;
      // Of like accesses, a few that are in no order stand for all.
      const bool is_alike =
          other.bytes == bytes && other.writes == writes && other.is_atomic == is_atomic;
      if (is_alike && (is_ordered || earlier.size() >= kMostKept)) spent = &other;
    }
    *(spent ? spent : &earlier.emplace_back()) = now;
    return false;
  }

 private:
  static constexpr size_t kMostKept = 6;

  struct Passed {
    u32 of_block, of_warp;  // barriers
  };
  struct Access {
    u32 block, lane;
    Passed passed;
    u8 bytes;  // a bit for each
    bool writes, is_atomic;
  };
  // Each has, for every block, the barriers before which its accesses are over.
  struct Clocks {
    std::vector<u32> released, seen, fenced, known;
  };

  Passed& passed(u32 block, u32 lane) { return passed_[u64(block) * n_lanes_ + lane]; }

  void exchange_clocks(Clocks& own, bool writes) {
    for (size_t each = 0; each < published_.size(); ++each) {
      if (writes) published_[each] = std::max(published_[each], own.released[each]);
      own.seen[each] = published_[each];
    }
  }

  bool comes_before(const Access& first, const Access& second) const {
    if (first.block != second.block)
      return !blocks_.empty() && first.passed.of_block < blocks_[second.block].known[first.block];
    return first.lane == second.lane || first.passed.of_block < second.passed.of_block ||
           (first.lane / 32 == second.lane / 32 && first.passed.of_warp < second.passed.of_warp);
  }

  u32 n_lanes_ = 0;
  std::unordered_map<u64, std::vector<Access>> words_;
  std::vector<Passed> passed_;
  std::vector<u32> published_;
  std::vector<Clocks> blocks_;
};
