// Deals a launch's items to threads. Each has a stretch of its own, and helps with the others' when
// that is done. Nearby items touch the same cache lines, so threads are best kept far apart.
#pragma once

#include <algorithm>
#include <atomic>
#include <vector>

#include "core/portability.hpp"

namespace overcomm {

class Stretches {
 public:
  Stretches(Count n_items, Count n_threads, Count chunk)
      : stretches_(size_t(n_threads)), n_items_(n_items), chunk_(chunk) {
    for (Count i = 0; i < n_threads; ++i) {
      stretches_[i].next = n_items * i / n_threads;
      stretches_[i].end = n_items * (i + 1) / n_threads;
      stretches_[i].helping = i;
    }
  }

  // Calls run(begin, end) on the thread's next chunk, or returns false if none is left.
  template <class Run>
  bool run_chunk(Count thread, Run run) {
    const Count n_threads = Count(stretches_.size());
    for (Count& i = stretches_[thread].helping; i < thread + n_threads; ++i) {
      Stretch& stretch = stretches_[i % n_threads];
      const Count begin = stretch.next.fetch_add(chunk_, std::memory_order_relaxed);
      if (begin >= stretch.end) continue;
      run(begin, std::min(begin + chunk_, stretch.end));
      return true;
    }
    return false;
  }

  Count n_taken() const {
    Count taken = n_items_;
    for (const Stretch& stretch : stretches_)
      taken -= std::max<Count>(stretch.end - stretch.next, 0);
    return taken;
  }

  void cancel() {
    for (Stretch& stretch : stretches_) stretch.next = stretch.end;
  }

 private:
  struct alignas(64) Stretch {
    std::atomic<Count> next;
    Count end;
    Count helping;  // the stretch that this one's thread has come to, before wrapping round
  };

  std::vector<Stretch> stretches_;
  Count n_items_, chunk_;
};

}  // namespace overcomm
