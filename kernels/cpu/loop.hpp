// Runs a list of launches again and again on CPU threads, with no Python between them.
#pragma once

#include "cpu/runner.hpp"

namespace overcomm {

struct Step {
  RunChunk run;
  Work work;
  const void* arguments;
  Count chunk;
};

// It goes on while more than `tolerated` of the flags are set. See `Loop` in runtime/base.py.
struct Loop {
  std::vector<Step> steps;
  const Byte* flags;
  Count n_flags, tolerated, most_rounds;

  Count n_set() const { return n_flags - std::count(flags, flags + n_flags, Byte(0)); }
};

// `poll` gets the number of flags that are set, and returns false to stop early. So does this.
inline bool run_loop(const Loop& loop, const std::function<bool(Count)>& poll) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds kTimePerSharedStep{8};  // less is quicker on one thread
  constexpr std::chrono::milliseconds kPollEvery{50};
  constexpr Count kMostChunksInOne = 16;

  Clock::time_point polled = Clock::now();
  std::chrono::duration<double> time_per_flag = std::chrono::nanoseconds(200);
  Count n_set = 0;
  const std::function<bool(Count)> poll_if_due = [&](Count) {
    if (Clock::now() - polled < kPollEvery) return true;
    polled = Clock::now();
    return poll(n_set);
  };
  for (Count round = 0; round < loop.most_rounds; ++round) {
    if ((n_set = loop.n_set()) <= loop.tolerated) break;
    const Clock::time_point start = Clock::now();
    const bool is_short = time_per_flag * n_set < kTimePerSharedStep * loop.steps.size();
    // The fewer of its items are wanted, the longer a chunk can be.
    const Count stretch = std::min(2 * loop.n_flags / n_set, kMostChunksInOne);
    for (const Step& step : loop.steps) {
      Work alone = step.work;
      alone.teams = 1;
      if (is_short)
        step.run(alone, step.arguments, 0, 0, step.work.count);
      else if (!run_on_threads(step.run, step.work, step.arguments, stretch * step.chunk,
                               poll_if_due))
        return false;
      if (!is_short && !poll_if_due(0)) return false;
    }
    time_per_flag = (Clock::now() - start) / double(n_set);
    if (!poll_if_due(0)) return false;
  }
  return true;
}

}  // namespace overcomm
