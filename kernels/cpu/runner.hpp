// Runs a kernel on CPU threads, which take the items in chunks from one counter.
//
// Threads live for one launch, so a forked child inherits no pool. They start one by one as the
// launch proves long, so a short launch pays for none.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstring>
#include <functional>
#include <system_error>
#include <thread>
#include <vector>

#include "core/launch.hpp"

namespace overcomm {

using RunChunk = void (*)(const Work&, const void* arguments, Count team, Count begin, Count end);

template <class Kernel>
__attribute__((flatten)) void run_chunk(const Work& shared_work, const void* packed,
                                        Count team_index, Count begin, Count end) {
  // Local copies cannot alias what the kernel writes, so they stay in registers.
  const Work work = shared_work;
  typename Kernel::Arguments arguments;
  std::memcpy(&arguments, packed, sizeof arguments);
  const ThreadTeam team{work.scratch_of(team_index)};

  for (Count i = begin; i < end; ++i) {
    if (work.tags && !work.items) {
      const void* next = std::memchr(&work.tags[i], int(work.tag), size_t(end - i));
      if (!next) return;
      i = static_cast<const Byte*>(next) - work.tags.data;
    }
    if (work.wants(work.item(i))) arguments.template apply<Kernel>(team, work.item(i));
  }
}

// `poll` gets the number of items taken, on the calling thread, and returns false to stop early.
// Returns whether every item ran.
inline bool run_on_threads(RunChunk run, const Work& work, const void* arguments, Count chunk,
                           const std::function<bool(Count)>& poll) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds kTimePerHelper{50};
  constexpr std::chrono::milliseconds kPollEvery{50};

  std::atomic<Count> next{0};
  const auto run_next_chunk = [&](Count team) {
    const Count begin = next.fetch_add(chunk, std::memory_order_relaxed);
    if (begin >= work.count) return false;
    run(work, arguments, team, begin, std::min(begin + chunk, work.count));
    return true;
  };

  std::vector<std::thread> helpers;
  Count most_helpers = work.teams - 1;
  helpers.reserve(size_t(most_helpers));
  const Clock::time_point start = Clock::now();
  Clock::time_point polled = start;
  bool finished = true;
  while (run_next_chunk(0)) {
    const Clock::time_point now = Clock::now();
    const Count earned = std::min<Count>(most_helpers, (now - start) / kTimePerHelper);
    try {
      for (Count team = Count(helpers.size()) + 1; team <= earned && next < work.count; ++team)
        helpers.emplace_back([&run_next_chunk, team] {
          while (run_next_chunk(team)) continue;
        });
    } catch (const std::system_error&) {
      most_helpers = Count(helpers.size());  // the threads we have give the same answer
    }
    if (now - polled < kPollEvery) continue;
    polled = now;
    finished = poll(std::min(next.load(), work.count));
    if (!finished) next = work.count;
  }
  for (std::thread& helper : helpers) helper.join();
  return finished;
}

}  // namespace overcomm
