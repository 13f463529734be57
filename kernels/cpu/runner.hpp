// Runs a kernel on CPU threads, which take the items in chunks.
//
// Helpers are called in one by one as the launch proves long, so a short launch pays for none.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstring>
#include <functional>
#include <numeric>
#include <system_error>

#include "cpu/helpers.hpp"
#include "cpu/look_ahead.hpp"
#include "cpu/stretches.hpp"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace overcomm {

constexpr int kMostListed = 1024, kItemsPerStage = 3;

using RunChunk = void (*)(const Work&, const void* arguments, Count team, Count begin, Count end);

// A bit for each of 64 tags, without a branch: whether it equals `tag`.
inline Word matching_tags(const Byte* tags, Byte tag) {
  constexpr Word kOnes = 0x0101010101010101ull, kLow = 0x7f * kOnes;
  Word matches = 0;
  for (int i = 0; i < 8; ++i) {
    Word eight;
    std::memcpy(&eight, tags + 8 * i, 8);
    eight ^= tag * kOnes;
    const Word high_if_zero = ~(((eight & kLow) + kLow) | eight | kLow);
    matches |= (high_if_zero * 0x0002040810204081ull >> 56) << 8 * i;
  }
  return matches;
}

// Lists the next of the wanted items, and moves `begin` past them.
inline int list_tagged(const Work& work, Count& begin, Count end, Node* items) {
  int count = 0;
  while (begin < end && count + 64 <= kMostListed) {
    const void* next = std::memchr(&work.tags[begin], int(work.tag), size_t(end - begin));
    begin = next ? static_cast<const Byte*>(next) - work.tags.data : end;
    if (end - begin >= 64 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) {
      for_each_bit(matching_tags(&work.tags[begin], Byte(work.tag)), 0,
                   [&](int i) { items[count++] = Node(begin + i); });
      begin += 64;
    } else if (next) {
      items[count++] = Node(begin++);
    }
  }
  return count;
}

template <class Kernel>
KERNEL_FN void run_items(const Work& shared_work, const void* packed, Count team_index, Count begin,
                         Count end) {
  // Local copies cannot alias what the kernel writes, so they stay in registers.
  const Work work = shared_work;
  typename Kernel::Arguments arguments;
  std::memcpy(&arguments, packed, sizeof arguments);
  const ThreadTeam team{work.scratch_of(team_index)};
  is_alone = work.teams == 1 || std::is_same_v<Kernel, sweep_resolutions_kernel>;

  constexpr int kStages = LookAhead<Kernel>::kStages;
  Node items[kMostListed];
  while (begin < end) {
    int count = 0;
    if (work.tags) {
      count = list_tagged(work, begin, end, items);
    } else {
      count = int(std::min<Count>(end - begin, kMostListed));
      std::iota(items, items + count, Node(begin));
      begin += count;
    }
    for (int i = -kStages * kItemsPerStage; i < count; ++i) {
#pragma GCC unroll 4
      for (int stage = 0; stage < kStages; ++stage) {
        const int ahead = i + (kStages - stage) * kItemsPerStage;
        if (unsigned(ahead) < unsigned(count))
          arguments.template apply<LookAhead<Kernel>>(stage, items[ahead]);
      }
      if (i >= 0) arguments.template apply<Kernel>(team, items[i]);
    }
  }
}

template <class Kernel>
__attribute__((flatten)) void run_anywhere(const Work& work, const void* packed, Count team,
                                           Count begin, Count end) {
  run_items<Kernel>(work, packed, team, begin, end);
}

#ifdef __x86_64__
// It asks the processor itself, because Zig's `__builtin_cpu_supports` says no to everything.
inline bool has_avx2() {
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return false;
  asm("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  const bool system_saves_registers = (a & 6) == 6;
  constexpr unsigned kWanted = bit_AVX2 | bit_BMI | bit_BMI2;
  return system_saves_registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
         (b & kWanted) == kWanted;
}

template <class Kernel>
__attribute__((flatten, target("avx2,bmi,bmi2"))) void run_with_avx2(const Work& work,
                                                                     const void* packed, Count team,
                                                                     Count begin, Count end) {
  run_items<Kernel>(work, packed, team, begin, end);
}
#endif

// The kernels that gain from it are compiled twice, so that the wheel still runs on any processor.
template <class Kernel, bool GainsFromAvx2>
RunChunk best_runner() {
#ifdef __x86_64__
  if constexpr (GainsFromAvx2) {
    if (has_avx2()) return run_with_avx2<Kernel>;
  }
#endif
  return run_anywhere<Kernel>;
}

// `poll` gets the number of items taken, on the calling thread, and returns false to stop early.
// A `chunk` of 0 is one item, which is so long that all helpers are called in at once.
// Returns whether every item ran.
inline bool run_on_threads(RunChunk run, const Work& work, const void* arguments, Count chunk,
                           const std::function<bool(Count)>& poll) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds kTimePerHelper{10};
  constexpr std::chrono::milliseconds kPollEvery{50};

  Stretches items(work.count, work.teams, std::max<Count>(chunk, 1));
  const auto run_next_chunk = [&](Count team) {
    return items.run_chunk(team,
                           [&](Count begin, Count end) { run(work, arguments, team, begin, end); });
  };

  Helpers helpers;
  Count most_helpers = work.teams - 1;
  const auto call_helpers = [&](Count wanted) {
    try {
      for (Count team = Count(helpers.size()) + 1;
           team <= std::min(wanted, most_helpers) && items.n_taken() < work.count; ++team)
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

}  // namespace overcomm
