// Follows a CUDA source, and lets Python launch its entry points by name.
#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <string>

namespace emulator {

enum Status { kDone, kNoSuchEntry, kWrongSizes, kDiverged };
using Launcher = Status (*)(unsigned blocks, const char* const* values, const size_t* sizes);

template <class First, class Second, class Third>
Status launch(void (*entry)(First, Second, Third), unsigned blocks, const char* const* values,
              const size_t* sizes) {
  if (sizes[0] != sizeof(First) || sizes[1] != sizeof(Second) || sizes[2] != sizeof(Third))
    return kWrongSizes;
  First first;
  Second second;
  Third third;
  std::memcpy(&first, values[0], sizeof first);
  std::memcpy(&second, values[1], sizeof second);
  std::memcpy(&third, values[2], sizeof third);
  std::vector<unsigned> order(blocks);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), block->random);
  for (const unsigned number : order) {
    block->number = number;
    if (!block->run([&] { entry(first, second, third); })) return kDiverged;
  }
  return kDone;
}

#define LAUNCHER(name)                                                          \
  {#name, [](unsigned blocks, const char* const* values, const size_t* sizes) { \
     return launch(overcomm::run_##name, blocks, values, sizes);                \
   }},
const std::map<std::string, Launcher> kLaunchers{FOR_EACH_ENTRY(LAUNCHER)};

}  // namespace emulator

extern "C" __attribute__((visibility("default"))) int emulate(const char* name, unsigned blocks,
                                                              unsigned threads, unsigned seed,
                                                              const char* const* values,
                                                              const size_t* sizes) {
  const auto found = emulator::kLaunchers.find(name);
  if (found == emulator::kLaunchers.end()) return emulator::kNoSuchEntry;
  emulator::n_blocks = blocks;
  emulator::block->size = threads;
  emulator::block->random.seed(seed);
  return found->second(blocks, values, sizes);
}
