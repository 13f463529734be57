// Runs a kernel on CPU threads, which take the items in chunks.
//
// Helpers are called in one by one as the launch proves long, so a short launch pays for none.
#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <system_error>

#include "core/launch.hpp"
#include "cpu/helpers.hpp"
#include "cpu/stretches.hpp"
#include "cpu/vector_paths.hpp"

namespace overcomm {

using Poll = std::function<bool(Count)>;

// `poll` gets the number of items taken, on the calling thread, and returns false to stop early.
// A `chunk` of 0 is one item, which is so long that all helpers are called in at once.
// Returns whether every item ran.
template <class Run>
bool share_items(Count n_items, Count n_threads, Count chunk, const Poll& poll, Run run) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds kTimePerHelper{10};
  constexpr std::chrono::milliseconds kPollEvery{50};

  Stretches items(n_items, n_threads, std::max<Count>(chunk, 1));
  const auto run_next_chunk = [&](Count team) {
    return items.run_chunk(team, [&](Count begin, Count end) { run(team, begin, end); });
  };

  Helpers helpers;
  Count most_helpers = n_threads - 1;
  const auto call_helpers = [&](Count wanted) {
    try {
      for (Count team = Count(helpers.size()) + 1;
           team <= std::min(wanted, most_helpers) && items.n_taken() < n_items; ++team)
        helpers.add([&run_next_chunk, team] {
          while (run_next_chunk(team)) continue;
        });
    } catch (const std::system_error&) {
      most_helpers = Count(helpers.size());  // the threads we have give the same answer
    }
  };
  if (chunk == 0) call_helpers(most_helpers);
  const Clock::time_point start = Clock::now();
  Clock::time_point polled = start;
  bool finished = true;
  while (run_next_chunk(0)) {
    const Clock::time_point now = Clock::now();
    call_helpers((now - start) / kTimePerHelper);
    if (now - polled < kPollEvery) continue;
    polled = now;
    finished = poll(items.n_taken());
    if (!finished) items.cancel();
  }
  helpers.finish();
  return finished;
}

struct Launch {
  RunChunk run;
  Work work;
  const void* arguments;
  Count chunk;

  bool run_on_threads(const Poll& poll) const {
    return share_items(
        work.count, work.teams, chunk, poll,
        [&](Count team, Count begin, Count end) { run(&work, arguments, team, begin, end); });
  }
};

}  // namespace overcomm
