// Runs a translated entry point over a grid, and keeps the map of the allocations.
#include <sys/mman.h>

#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <cstring>
#include <deque>
#include <numeric>

#include "../emulator/fibers.hpp"
#include "lane.h"
#include "races.hpp"

using emulator::block;

namespace {

constexpr u32 kWholeWarp = 0xffffffff;
constexpr int kJunk = 0xA5;  // fresh memory holds anything

std::jmp_buf abandon;
char fault[200];
bool on_fibers, finds_races;
Races races;

void* reserve(u64 bytes) {
  return mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
              -1, 0);
}

std::vector<u32> in_random_order(u32 count) {
  std::vector<u32> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), block->random);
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

void sync_block() {
  block->sync_block();
  if (finds_races) races.pass_block_barrier(block->number, block->lane());
}

void sync_warp(u32 mask) {
  if (mask != kWholeWarp) fail("an unknown instruction: a sync of part of a warp", 0);
  block->sync_warp();
  if (finds_races) races.pass_warp_barrier(block->number, block->lane());
}

void fence() {
  if (finds_races) races.fence(block->number, block->lane());
}

void note_access(const Lane* lane, u64 address, u64 bytes, int writes, int is_atomic) {
  // Blocks that run one after another use the same memory as their own.
  const bool is_shared = inside(address, bytes, lane->shared, lane->shared_bytes);
  const u64 first = is_shared ? (lane->ctaid.x + 1ull) << 20 | (address - lane->shared) : address;
  for (u64 at = first; at < first + bytes; at += 4) {
    const u8 touched = u8(low_bits(std::min<u64>(bytes, 4)) << at % 4);
    if (races.is_race(lane->ctaid.x, lane->tid.x, at / 4, touched, writes, is_atomic))
      fail("a race: two lanes use one cell with no barrier between", address);
  }
}

u32 shuffle(u32 value, u32 from, u32 mask) {
  if (mask != kWholeWarp) fail("an unknown instruction: a shuffle in part of a warp", 0);
  return u32(block->exchange(value, from));
}

void let_others_run() {
  if (on_fibers) block->yield();
}

struct Grid {
  Triple blocks, lanes;
  u64 shared_bytes, most_steps, seed, needs_fibers, is_cupys, finds_races, is_cooperative;
  u64 lane_steps, warp_steps, longest_warp;  // the results
};
}

namespace {

using Entry = u64 (*)(const Lane*, char**);  // returns the number of instructions that a lane ran

// A place for a block to run.
struct Resident {
  emulator::Block fibers;
  std::vector<u128> shared;
  std::vector<u64> steps;
  std::function<void()> body;

  void begin(Entry entry, char** parameters, const Grid* grid, u32 number) {
    block = &fibers;
    fibers.number = number;
    fibers.excuses_ended_lanes = grid->is_cupys;
    fibers.size = volume(grid->lanes);
    fibers.random.seed(grid->seed + number);
    shared.resize(grid->shared_bytes / sizeof(u128) + 1);
    std::memset(shared.data(), kJunk, grid->shared_bytes);
    steps.assign(fibers.size + 31, 0);
    body = [=] { run_lane(entry, parameters, grid, fibers.lane()); };
    if (on_fibers) fibers.begin(body);
  }

  void run_lane(Entry entry, char** parameters, const Grid* grid, u32 number) {
    const Lane lane{place_in(grid->lanes, number),
                    grid->lanes,
                    place_in(grid->blocks, fibers.number),
                    grid->blocks,
                    number % 32,
                    reinterpret_cast<u64>(shared.data()),
                    grid->shared_bytes,
                    grid->most_steps,
                    finds_races};
    steps[number] = entry(&lane, parameters);
  }

  // Returns false once no lane can go on.
  bool advance() {
    block = &fibers;
    for (u32 count = 1 + fibers.random() % 1000; count > 0; --count)
      if (!fibers.step()) return false;
    return true;
  }

  void end(Grid* grid) const {
    if (on_fibers && !fibers.has_ended())
      fail("a deadlock: some lanes wait at a barrier that others never reach", 0);
    for (auto warp = steps.begin(); warp < steps.begin() + fibers.size; warp += 32) {
      const u64 longest = *std::max_element(warp, warp + 32);
      grid->lane_steps += std::accumulate(warp, warp + 32, 0ull);
      grid->warp_steps += longest;
      grid->longest_warp = std::max(grid->longest_warp, longest);
    }
  }
};

}  // namespace

// Returns what went wrong, or null. Only a cooperative launch has all its blocks running at once,
// so in any other, a block that waits for another waits for ever.
extern "C" const char* simulate(Entry entry, char** parameters, Grid* grid) {
  static std::deque<Resident> residents;
  static std::vector<u32> blocks, lanes;
  if (setjmp(abandon)) return fault;
  on_fibers = grid->needs_fibers;
  finds_races = grid->finds_races && !grid->is_cupys;
  block->random.seed(grid->seed);
  blocks = in_random_order(volume(grid->blocks));
  lanes = in_random_order(volume(grid->lanes));
  if (finds_races) races.begin_launch(blocks.size(), lanes.size(), grid->is_cooperative);
  const size_t at_once = grid->is_cooperative ? blocks.size() : 1;
  residents.resize(std::max(residents.size(), at_once));

  for (size_t first = 0; first < blocks.size(); first += at_once) {
    for (size_t i = 0; i < at_once; ++i)
      residents[i].begin(entry, parameters, grid, blocks[first + i]);
    for (size_t i = 0; i < at_once && !on_fibers; ++i)
      for (const u32 lane : lanes) residents[i].run_lane(entry, parameters, grid, lane);
    for (bool is_busy = on_fibers; is_busy;) {
      is_busy = false;
      for (size_t i = 0; i < at_once; ++i) is_busy |= residents[i].advance();
    }
    for (size_t i = 0; i < at_once; ++i) residents[i].end(grid);
  }
  return nullptr;
}
