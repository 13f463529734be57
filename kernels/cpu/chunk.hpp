// Runs a kernel on a chunk of a launch's items, on the calling thread.
//
// Each vector path compiles this again, so it calls no inline function of the standard library. The
// linker would keep one copy of that for all of them.
//
// These designs did not pay on two threads of an EPYC with AVX2, and are left out:
// - Vectors for choosing a short row's group, across the link model's arcs, for gathers in
//   ego-nets, and for copying short rows in the clean-up: from 15% quicker to 30% slower, for that
//   kernel.
// - Skipping nodes whose gain cannot have changed sign: 10% quicker on small graphs, slower on
//   DBLP.
// - Renumbering by a fine level: within 8% either way at a million edges, 12% quicker at 5 million
//   and 20% slower at 50 million, with a second copy of the edges and another answer. It slows
//   ego-splitting by up to a fifth. Only visiting the nodes in that order is 10% to 20% slower.
// - Finding each triangle once: 2.5 times as slow, with 25 to 60 more bytes an edge.
// - Bit sets for weighted ego-nets: under 20% of that kernel, for a third form of ego-net.
// - A pass fewer in the clean-up: 5% to 14% quicker, for 0.02 to 0.2 of NMI on planted overlap.
#pragma once

#include <cstring>
#include <type_traits>

#include "cpu/look_ahead.hpp"
#include "cpu/vector_paths.hpp"

namespace overcomm {

constexpr int kMostListed = 1024, kItemsPerStage = 3;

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
inline int list_wanted(const Work& work, Count& begin, Count end, Node* items) {
  int count = 0;
  if (!work.tags) {
    count = int(lesser(end - begin, Count(kMostListed)));
    for (int i = 0; i < count; ++i) items[i] = work.item(begin + i);
    begin += count;
    return count;
  }
  for (; work.items && begin < end && count + 64 <= kMostListed; begin += 64) {
    Word marks = 0;
    for (int i = 0; i < lesser(end - begin, Count(64)); ++i)
      marks |= Word(work.wants(work.items[begin + i])) << i;
    for_each_bit(marks, 0, [&](int i) { items[count++] = work.items[begin + i]; });
  }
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
__attribute__((flatten)) void run_chunk(const void* packed_work, const void* packed,
                                        Count team_index, Count begin, Count end) {
  // Local copies cannot alias what the kernel writes, so they stay in registers.
  Work work;
  typename Kernel::Arguments arguments;
  std::memcpy(&work, packed_work, sizeof work);
  std::memcpy(&arguments, packed, sizeof arguments);
  const ThreadTeam team{work.scratch_of(team_index)};
  thread_number = team_index;
  is_alone = work.teams == 1 || std::is_same_v<Kernel, sweep_resolutions_kernel>;

  constexpr int kStages = LookAhead<Kernel>::kStages;
  Node items[kMostListed];
  while (begin < end) {
    const int count = list_wanted(work, begin, end, items);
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

}  // namespace overcomm
