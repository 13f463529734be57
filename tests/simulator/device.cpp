// Runs a translated entry point over a grid, and keeps the map of the allocations.
#include <sys/mman.h>

#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <cstring>
#include <numeric>

#include "../emulator/fibers.hpp"
#include "lane.h"

using emulator::block;

namespace {

constexpr u32 kWholeWarp = 0xffffffff;
constexpr int kJunk = 0xA5;  // fresh memory holds anything

std::jmp_buf abandon;
char fault[200];
bool on_fibers;

void* reserve(u64 bytes) {
  return mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
              -1, 0);
}

std::vector<u32> in_random_order(u32 count) {
  std::vector<u32> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), block.random);
  return order;
}

u32 volume(Triple shape) { return shape.x * shape.y * shape.z; }

Triple place_in(Triple shape, u32 number) {
  return {number % shape.x, number / shape.x % shape.y, number / shape.x / shape.y};
}

}  // namespace

extern "C" {

u64 heap;
u16* usable;

u64 reserve_heap() {
  usable = static_cast<u16*>(reserve(HEAP_BYTES / kGranule * sizeof *usable));
  return heap = reinterpret_cast<u64>(reserve(HEAP_BYTES));
}

// Of the `room` bytes at `address`, kernels may now use the first `bytes`.
void allow(u64 address, u64 bytes, u64 room) {
  for (u64 done = 0; done < room; done += kGranule)
    usable[(address - heap + done) / kGranule] = std::clamp<s64>(bytes - done, 0, kGranule);
  std::memset(reinterpret_cast<void*>(address), kJunk, bytes);
}

bool is_allowed(u64 address, u64 bytes) {
  for (const u64 end = address + bytes; address < end;) {
    const u64 part = std::min(end - address, kGranule - address % kGranule);
    if (!is_allocated(address, part)) return false;
    address += part;
  }
  return true;
}

void fail(const char* what, u64 address) {
  std::snprintf(fault, sizeof fault, address ? "%s, at %#llx" : "%s", what, address);
  std::longjmp(abandon, 1);
}

void sync_block() { block.sync_block(); }

void sync_warp(u32 mask) {
  if (mask != kWholeWarp) fail("an unknown instruction: a sync of part of a warp", 0);
  block.sync_warp();
}

u32 shuffle(u32 value, u32 from, u32 mask) {
  if (mask != kWholeWarp) fail("an unknown instruction: a shuffle in part of a warp", 0);
  return u32(block.exchange(value, from));
}

void let_others_run() {
  if (on_fibers) block.yield();
}

struct Grid {
  Triple blocks, lanes;
  u64 shared_bytes, most_steps, seed, needs_fibers, is_cupys;
  u64 lane_steps, warp_steps, longest_warp;  // the results
};

// Returns what went wrong, or null. `entry` returns the number of instructions that a lane ran.
const char* simulate(u64 (*entry)(const Lane*, char**), char** parameters, Grid* grid) {
  static std::vector<u128> shared;
  static std::vector<u64> steps;
  static std::vector<u32> blocks, lanes;
  if (setjmp(abandon)) return fault;
  on_fibers = grid->needs_fibers;
  block.excuses_ended_lanes = grid->is_cupys;
  block.size = volume(grid->lanes);
  block.random.seed(grid->seed);
  blocks = in_random_order(volume(grid->blocks));
  lanes = in_random_order(block.size);
  shared.resize(grid->shared_bytes / sizeof(u128) + 1);
  steps.assign(block.size + 31, 0);

  const auto run_lane = [&](u32 number) {
    const Lane lane{place_in(grid->lanes, number),
                    grid->lanes,
                    place_in(grid->blocks, block.number),
                    grid->blocks,
                    number % 32,
                    reinterpret_cast<u64>(shared.data()),
                    grid->shared_bytes,
                    grid->most_steps};
    steps[number] = entry(&lane, parameters);
  };
  for (const u32 number : blocks) {
    block.number = number;
    std::memset(shared.data(), kJunk, grid->shared_bytes);
    if (!on_fibers) {
      for (const u32 lane : lanes) run_lane(lane);
    } else if (!block.run([&] { run_lane(block.lane()); })) {
      return "a deadlock: some lanes wait at a barrier that others never reach";
    }
    for (auto warp = steps.begin(); warp < steps.begin() + block.size; warp += 32) {
      const u64 longest = *std::max_element(warp, warp + 32);
      grid->lane_steps += std::accumulate(warp, warp + 32, 0ull);
      grid->warp_steps += longest;
      grid->longest_warp = std::max(grid->longest_warp, longest);
    }
  }
  return nullptr;
}
}
