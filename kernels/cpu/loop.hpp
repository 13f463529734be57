// Runs the rounds of core/rounds.hpp on CPU threads, with no Python between them.
#pragma once

#include <array>
#include <utility>

#include "core/rounds.hpp"
#include "cpu/chunk.hpp"
#include "cpu/runner.hpp"

namespace overcomm {

// Each sub-round's nodes in rising order, by a counting sort whose threads take a piece at a time.
class SubroundLists {
 public:
  SubroundLists(Rounds rounds, Count n_threads)
      : rounds_(rounds), n_threads_(n_threads), places_(size_t(rounds.active.size / kPiece + 1)) {}

  // Returns the number of active nodes.
  Count deal(Word seed) {
    std::fill(places_.begin(), places_.end(), Places{});
    for_each_active(seed, [](Node, int& count) { ++count; });
    int total = 0;
    for (int subround = 0; subround < kMostSubrounds; ++subround) {
      for (Places& piece : places_) total += std::exchange(piece[subround], total);
      starts_[subround + 1] = total;
    }
    if (total > rounds_.tolerated)
      for_each_active(seed, [&](Node u, int& place) { rounds_.listed[place++] = u; });
    return total;
  }

  Launch narrowed(Launch launch, int subround) const {
    launch.work.items = {rounds_.listed + starts_[subround]};
    launch.work.count = starts_[subround + 1] - starts_[subround];
    return launch;
  }

 private:
  static constexpr Count kPiece = 1 << 14;
  using Places = std::array<int, kMostSubrounds>;

  template <class Visit>
  void for_each_active(Word seed, Visit visit) {
    const Work active{{}, rounds_.active.size, {rounds_.active.data}, true, {}, 0, 0};
    const auto visit_piece = [&](Count, Count piece, Count) {
      Places places = places_[piece];
      Node nodes[kMostListed];
      for (Count u = piece * kPiece, end = lesser(u + kPiece, active.count); u < end;)
        for (int i = 0, count = list_wanted(active, u, end, nodes); i < count; ++i)
          visit(nodes[i], places[subround_of(nodes[i], int(rounds_.n_subrounds), seed)]);
      places_[piece] = places;
    };
    const Count n_pieces = Count(places_.size());
    share_items(n_pieces, lesser(n_threads_, n_pieces), 1, [](Count) { return true; }, visit_piece);
  }

  Rounds rounds_;
  Count n_threads_;
  std::vector<Places> places_;
  int starts_[kMostSubrounds + 1] = {};
};

// `poll` gets the number of active nodes, and returns false to stop early. So does this.
inline bool run_rounds(Rounds rounds, const Launch& choose, const Launch& move, const Poll& poll) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds kTimePerSharedStep{8};  // less is quicker on one thread
  constexpr std::chrono::milliseconds kPollEvery{50};
  constexpr Count kChunksPerThread = 16;

  Clock::time_point polled = Clock::now();
  std::chrono::duration<double> time_per_node = std::chrono::nanoseconds(200);
  Count n_active = 0;
  const Poll poll_if_due = [&](Count) {
    if (Clock::now() - polled < kPollEvery) return true;
    polled = Clock::now();
    return poll(n_active);
  };
  SubroundLists lists(rounds, choose.work.teams);
  for (Count round = 0; round < rounds.most_rounds; ++round) {
    begin_round(0, rounds.seed);
    if ((n_active = lists.deal(*rounds.seed)) <= rounds.tolerated) break;
    const Clock::time_point start = Clock::now();
    const bool is_short = time_per_node * n_active < kTimePerSharedStep * 2 * rounds.n_subrounds;
    for (int subround = 0; subround < rounds.n_subrounds; ++subround) {
      for (const Launch* each : {&choose, &move}) {
        Launch step = lists.narrowed(*each, subround);
        if (is_short) step.work.teams = 1;
        if (step.work.teams > 1)
          step.chunk = lesser(step.chunk, step.work.count / step.work.teams / kChunksPerThread + 1);
        if (!step.run_on_threads(poll_if_due) || !poll_if_due(0)) return false;
      }
    }
    time_per_node = (Clock::now() - start) / double(n_active);
  }
  return true;
}

}  // namespace overcomm
