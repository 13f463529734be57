// Trials of the sampling searches (Arora et al. 2012): sample a neighbourhood, and pick cores in
// it, small subsets that probably lie within one community.
//
// A sample has at most 64 nodes, so its edges are a word for each node and a core is one word.
#pragma once

#include "core/bits.hpp"
#include "core/csr.hpp"
#include "core/random.hpp"

namespace overcomm {

// One node from each of equal stretches of the pool, so a sample is sorted and costs its own size.
template <class Team>
KERNEL_FN void sample_pools(Team team, Node trial, Csr pools, const Node* chosen, Word seed,
                            const Arc* offsets, Node* samples) {
  const Count pool_size = pools.degree(chosen[trial]), size = offsets[trial + 1] - offsets[trial];
  for (Count i = team.lane(); i < size; i += team.size()) {
    const Count first = i * pool_size / size, end = (i + 1) * pool_size / size;
    const int step = below(hash(seed, pair_key(trial, Node(i))), int(end - first));
    samples[offsets[trial] + i] = pools.target(pools.begin(chosen[trial]) + first + step);
  }
}

template <class Team>
KERNEL_FN void link_samples(Team team, Node trial, Csr samples, Csr graph, Word* links) {
  const Node* nodes = samples.targets + samples.begin(trial);
  Word* rows = links + samples.begin(trial);
  const int size = samples.degree(trial);
  fill(team, rows, size, Word(0));
  team.sync();
  for (int i = team.lane(); i < size; i += team.size()) {
    for (int j = 0; j < i; ++j) {
      if (graph.find(nodes[i], nodes[j]) == kNone) continue;
      team.set_bits(&rows[i], bit_of(j));
      team.set_bits(&rows[j], bit_of(i));
    }
  }
}

// Among `nodes`, the one with most edges into `into`, and then most edges in the sample.
KERNEL_FN int best_linked(const Word* rows, Word nodes, Word into) {
  int best = 0, best_score = -1;
  for_each_bit(nodes, 0, [&](int i) {
    const int score = count_bits(rows[i] & into) * 65 + count_bits(rows[i]);
    best = score > best_score ? i : best;
    best_score = greater(score, best_score);
  });
  return best;
}

KERNEL_FN Word first_bits(int count) { return count < 64 ? bit_of(count) - 1 : ~Word(0); }

// From a random node, adds the best linked one for as long as it is adjacent to half the core.
KERNEL_FN void grow_cores(Node trial, Csr samples, const Word* links, int most_nodes, Word seed,
                          Word* cores) {
  const Word* rows = links + samples.begin(trial);
  const int size = samples.degree(trial);
  Word core = size ? bit_of(below(hash(~seed, trial), size)) : 0;
  for (int count = 1; count < lesser(size, most_nodes); ++count) {
    const int next = best_linked(rows, first_bits(size) & ~core, core);
    if (2 * count_bits(rows[next] & core) < count) break;
    core |= bit_of(next);
  }
  cores[trial] = core;
}

// The `room` largest maximal cliques that Bron and Kerbosch's search meets in `most_steps`.
// `cores` starts zeroed. One lane searches, and its scratch has 65 levels.
template <class Team>
KERNEL_FN void list_maximal_cliques(Team team, Node trial, Csr samples, const Word* links, int room,
                                    int most_steps, Word* cores) {
  if (team.lane() != 0) return;
  struct Level {
    Word clique, open, closed, branches;
  };
  Level* levels = reinterpret_cast<Level*>(team.scratch);
  const Word* rows = links + samples.begin(trial);
  Word* found = cores + Count(trial) * room;
  const auto level_of = [&](Word clique, Word open, Word closed) {
    const Word branches = open ? open & ~rows[best_linked(rows, open | closed, open)] : 0;
    return Level{clique, open, closed, branches};
  };
  levels[0] = level_of(0, first_bits(samples.degree(trial)), 0);
  for (int depth = 0, steps = 0; depth >= 0 && steps < most_steps; ++steps) {
    Level& level = levels[depth];
    if (level.branches == 0) {
      --depth;
      continue;
    }
    const int i = lowest_bit(level.branches);
    const Level next =
        level_of(level.clique | bit_of(i), level.open & rows[i], level.closed & rows[i]);
    level.branches &= ~bit_of(i);
    level.open &= ~bit_of(i);
    level.closed |= bit_of(i);
    levels[++depth] = next;
    if (next.open || next.closed) continue;
    int smallest = 0;
    for (int slot = 1; slot < room; ++slot)
      if (count_bits(found[slot]) < count_bits(found[smallest])) smallest = slot;
    if (count_bits(next.clique) > count_bits(found[smallest])) found[smallest] = next.clique;
  }
}

KERNEL_FN void list_core_nodes(Node place, Csr samples, const Word* cores, int room,
                               CsrOutput output) {
  const Node* nodes = samples.targets + samples.begin(place / room);
  RowWriter<ThreadTeam> writer(ThreadTeam{}, output, place);
  for_each_bit(cores[place], 0, [&](int i) { writer.append_if(true, nodes[i], 0); });
  writer.finish();
}

}  // namespace overcomm
