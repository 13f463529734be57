// Runs the threads of a CUDA block as fibers, in seeded random order.
//
// A fiber runs until it reaches a sync, a shuffle or an atomic, so a lane can get as far ahead of
// its neighbours as CUDA allows, and a missing sync shows as a wrong result.
#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <vector>

#include "context.hpp"

namespace emulator {

struct Index {
  unsigned x;
};

class Block {
 public:
  unsigned number = 0, size = 0;
  std::minstd_rand random;
  // A GPU lets a barrier pass without lanes that have ended. Our kernels must not count on that.
  bool excuses_ended_lanes = false;

  unsigned lane() const { return current_; }

  // Returns false if some lanes wait at a barrier that the others never reach.
  bool run(const std::function<void()>& body) {
    begin(body);
    while (step()) continue;
    return has_ended();
  }

  void begin(const std::function<void()>& body) {
    body_ = &body;
    diverged_ = false;
    whole_ = {};
    warps_.assign(size / 32, {});
    stacks_.resize(size_t(size) * kStackBytes);
    fibers_.resize(size);
    ready_.clear();
    for (unsigned lane = 0; lane < size; ++lane) {
      fibers_[lane].prepare(&stacks_[size_t(lane) * kStackBytes], kStackBytes, start);
      ready_.push_back(lane);
    }
    unfinished_ = size;
  }

  // Runs one lane until it waits. Returns false if none can run.
  bool step() {
    if (ready_.empty()) return false;
    std::swap(ready_[random() % ready_.size()], ready_.back());
    current_ = ready_.back();
    ready_.pop_back();
    scheduler_.switch_to(fibers_[current_]);
    return true;
  }

  bool has_ended() const { return unfinished_ == 0 && !diverged_; }

  void yield() {
    ready_.push_back(current_);
    suspend();
  }
  void sync_block() { wait(whole_, excuses_ended_lanes ? unfinished_ : size, kSync); }
  void sync_warp() { wait(warp().barrier, 32, kSync); }

  // A lane can be at most one exchange ahead of another, so two sets of values are enough.
  uint64_t exchange(uint64_t value, unsigned from) {
    uint64_t* values = warp().values[warp().barrier.passed % 2];
    values[current_ % 32] = value;
    wait(warp().barrier, 32, kShuffle);
    return values[from];
  }

 private:
  static constexpr size_t kStackBytes = 64 << 10;
  enum Kind { kSync, kShuffle };

  struct Barrier {
    std::vector<unsigned> waiting;
    Kind kind = kSync;
    unsigned passed = 0;
  };
  struct Warp {
    Barrier barrier;
    uint64_t values[2][32];
  };

  static void start();
  Warp& warp() { return warps_[current_ / 32]; }
  void suspend() { fibers_[current_].switch_to(scheduler_); }

  void wait(Barrier& barrier, size_t lanes, Kind kind) {
    diverged_ |= !barrier.waiting.empty() && barrier.kind != kind;
    barrier.kind = kind;
    barrier.waiting.push_back(current_);
    open_if_full(barrier, lanes);
    suspend();
  }

  void open_if_full(Barrier& barrier, size_t lanes) {
    if (barrier.waiting.size() < lanes) return;
    ready_.insert(ready_.end(), barrier.waiting.begin(), barrier.waiting.end());
    barrier.waiting.clear();
    ++barrier.passed;
  }

  const std::function<void()>* body_ = nullptr;
  Context scheduler_;
  std::vector<Context> fibers_;
  std::vector<char> stacks_;
  std::vector<unsigned> ready_;
  std::vector<Warp> warps_;
  Barrier whole_;
  unsigned current_ = 0, unfinished_ = 0;
  bool diverged_ = false;
};

inline unsigned n_blocks;
static Block lone_block;
static Block* block = &lone_block;  // the one that is running

void Block::start() {
  (*block->body_)();
  --block->unfinished_;
  if (block->excuses_ended_lanes) block->open_if_full(block->whole_, block->unfinished_);
  block->suspend();
}

}  // namespace emulator
