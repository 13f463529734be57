// Infers each node's communities from a link model (after Ball, Karrer and Newman, 2011).
//
// An edge is explained by a community that both ends hold, or by background. A node divides its
// edges equally among the set S that it holds. With s[c] a community's share of the volume and mu
// the background's share of the edges, the rate of an edge uv over that of the null model is
//
//   (1 - mu) * sum over c in both of 1 / (|S[u]| * |S[v]| * s[c])  +  mu * affinity
//
// The affinity is 1, or more where the two ends' communities are close as a whole. A further
// community c has the prior odds q * min(|S| * affinity * s[c] / (1 - s[first]), 1), where q is the
// rate of overlap. In a round every node ranks the communities around it, and takes the first few
// that have the highest posterior. Sums are integers, so they are the same on any schedule.
#pragma once

#include "core/counter.hpp"
#include "core/csr.hpp"
#include "core/logarithm.hpp"
#include "core/null_model.hpp"
#include "core/vectors.hpp"

namespace overcomm {

constexpr int kMostHeld = 8;
constexpr float kHopeless = 0.125f;
constexpr float kFineUnit = 1024;  // of logarithms and shares

// `communities` has a row of `n_nodes` for each rank. A node holds the first `counts` of its own.
struct Held {
  Node* communities;
  Byte* counts;
  Count n_nodes;

  KERNEL_FN Node& at(Node u, int rank) const { return communities[rank * n_nodes + u]; }
};

// For each community. A node has the two rates of the one that it began in.
struct LinkRates {
  const Count* volumes;
  const float* backgrounds;  // mu
  const float* overlaps;     // q
};

// The weights between the communities that the nodes began in, and each one's total.
struct Affinities {
  const Node* origins;
  Csr between;
  const Count* leaving;
  int shift;
};

struct Inferred {
  Held held;  // the ranks after a node's count have its other candidates, up to kNone
  Count* unexplained;
  Optional<float> supports;  // laid out as `held`: the weight that each candidate would explain
  float least_excess;        // of its ties over the null model's, without which that counts as 0
};

struct Candidates {
  Counter ties;
  Word* keys;
  int* size;

  KERNEL_FN Candidates(Arena& arena, int degree, Node n_communities)
      : ties(arena, n_communities, int(lesser(Count(kMostHeld) * degree, Count(n_communities)))),
        keys(arena.take<Word>(lesser(Count(kMostHeld) * degree, Count(n_communities)))),
        size(arena.take<int>(1)) {}
};

KERNEL_FN void measure_candidates(Node u, Csr graph, Node n_communities, Count* scratch_bytes) {
  Arena arena;
  const Candidates candidates(arena, graph.degree(u), n_communities);
  scratch_bytes[u] = arena.used;
}

// What one lane's edges say of holding the first 1, 2, ... of a node's ranked candidates. Its loops
// have a fixed length and no branch, so that a CPU takes all the candidates in one vector.
struct Posterior {
  Node communities[kMostHeld];
  float rates[kMostHeld], backgrounds[kMostHeld], ties[kMostHeld];
  Count likelihoods[kMostHeld], explained[kMostHeld], supports[kMostHeld];

  // For edges whose other end gives each candidate the rate `own`.
  template <class Integer>
  KERNEL_FN void add(Integer weight, const float* own, float background, bool wants_supports) {
    float sums[kMostHeld], sum = 0;
    for (int i = 0; i < kMostHeld; ++i) sums[i] = sum += own[i];
    VECTOR_LOOP
    for (int i = 0; i < kMostHeld; ++i) {
      const float odds = 1 + sums[i] / (float(i + 1) * background);
      likelihoods[i] += Count(weight) * Count(int(logarithm(odds) * kFineUnit));
      explained[i] += Count(weight) * Count(int((1 - 1 / odds) * kFineUnit));
    }
    if (!wants_supports) return;
    for (int i = 0; i < kMostHeld; ++i) background += own[i] * ties[i];
    VECTOR_LOOP
    for (int i = 0; i < kMostHeld; ++i)
      supports[i] += Count(weight) * Count(int(own[i] * ties[i] / background * kFineUnit));
  }
};

template <class Team>
KERNEL_FN void infer_memberships(Team team, Node u, Csr graph, NullModel null_model, Held held,
                                 LinkRates rates, Affinities affinities, Node n_communities,
                                 Inferred next) {
  constexpr int kEdgeBits = 20;  // the low bits of a sum count its edges
  const Node home = held.at(u, 0);
  const Arc first = graph.begin(u) + team.lane(), end = graph.end(u);
  if (team.lane() == 0) {
    next.held.at(u, 0) = home;
    next.held.counts[u] = home != kNone;
    next.unexplained[u] = 0;
  }
  if (home == kNone || graph.degree(u) == 0) return;

  Arena arena{team.scratch};
  Candidates candidates(arena, graph.degree(u), n_communities);
  if (team.lane() == 0) *candidates.size = 0;
  candidates.ties.open(team);
  Count total = 0;
  for (Arc arc = first; arc < end; arc += team.size()) {
    const Node v = graph.target(arc);
    const int count = held.counts[v];
    const Count weight = graph.weight(arc), each = count > 1 ? int(weight) / count : weight;
    total += weight;
    for (int rank = 0; rank < count; ++rank)
      candidates.ties.add_once(team, held.at(v, rank), each << kEdgeBits | 1);
  }
  total = team.sum(total);
  team.sync();

  const Node origin = affinities.origins[u];
  const float mu = rates.backgrounds[origin], strength = float(total);
  const Cost cost = null_model.cost(u);
  const float expected = float(null_model.sides.whole(null_model.strengths[u]));
  const auto share_of = [&](Node c) {
    return lesser(greater(float(cost.of(rates.volumes[c])) / expected, 1e-9f), 1.0f);
  };
  // Candidates rank by their ties, times what an edge gains from a second community.
  const auto gain_of = [&](float share) { return logarithm(1 + (1 - mu) / (2 * mu * share)); };
  Word key = 0;
  for (int i = team.lane(); i < candidates.ties.size(); i += team.size()) {
    const auto [c, sum] = candidates.ties.take(i);
    const float merit = float(sum >> kEdgeBits) * gain_of(share_of(c));
    const Word own = Word(bits_of(merit)) << 32 | Word(c == home) << 31 | unsigned(c);
    key = greater(key, own);
    // One edge is no evidence of a further community.
    if (sum % (1 << kEdgeBits) > 1) candidates.keys[team.add(candidates.size, 1)] = own;
  }
  team.sync();

  Posterior posterior{};
  for (Node& each : posterior.communities) each = kNone - 1;
  float priors[kMostHeld], rest = 1;
  Count pure[kMostHeld] = {};  // the weight to neighbours that hold nothing else
  int size = 0;
  key = team.max(key);
  // A candidate far behind the first cannot make up for the edges that it would take from it.
  const float hopeless = next.supports ? lesser(next.least_excess / 12, kHopeless) : kHopeless;
  const Word least_merit = Word(bits_of(float_of(int(key >> 32)) * hopeless));
  KEEP_LOOP
  for (; key >> 32 > least_merit && size < kMostHeld; ++size) {
    const Node c = posterior.communities[size] = Node(key & 0x7fffffffu);
    const float share = share_of(c), tie = float_of(int(key >> 32)) / gain_of(share);
    // The node's own edges are left out, or they would count as a sign of themselves.
    float affinity = 1;
    if (const Arc arc = c == origin ? kNone : affinities.between.find(origin, c); arc != kNone) {
      const float found = float(affinities.between.weight(arc) << affinities.shift) - tie;
      const float even =
          float(affinities.leaving[origin]) * share / greater(1 - share_of(origin), share);
      affinity = greater(found / (even + float(kUnit)), 1.0f);
    }
    if (size == 0) rest = greater(1 - share, 1e-9f);
    const float odds = rates.overlaps[origin] * lesser(float(size) * affinity * share / rest, 1.0f);
    priors[size] = size == 0 ? 0 : priors[size - 1] + logarithm(odds);
    posterior.rates[size] = (1 - mu) / share;
    posterior.backgrounds[size] = mu * affinity;
    posterior.ties[size] = tie / strength;
    Word following = 0;
    for (int i = team.lane(); i < *candidates.size; i += team.size())
      following = greater(following, candidates.keys[i] < key ? candidates.keys[i] : 0);
    key = team.max(following);
  }

  KEEP_LOOP
  for (Arc arc = first; arc < end; arc += team.size()) {
    const Node v = graph.target(arc), other_home = held.at(v, 0);
    const int count = held.counts[v], weight = int(graph.weight(arc));
    if (count <= 1) {
      VECTOR_LOOP
      for (int i = 0; i < kMostHeld; ++i)
        pure[i] += posterior.communities[i] == other_home ? weight : 0;
      continue;
    }
    float own[kMostHeld] = {}, background = mu;
    const float part = 1 / float(count);
    KEEP_LOOP
    for (int rank = 0; rank < count; ++rank) {
      const Node c = held.at(v, rank);
      VECTOR_LOOP
      for (int i = 0; i < kMostHeld; ++i)
        own[i] += float(posterior.communities[i] == c) * posterior.rates[i] * part;
    }
    for (int i = 0; i < kMostHeld; ++i)
      background = greater(
          background, float(posterior.communities[i] == other_home) * posterior.backgrounds[i]);
    posterior.add(weight, own, background, bool(next.supports));
  }
  KEEP_LOOP
  for (int i = 0; i < size; ++i) {
    float own[kMostHeld];
    for (int j = 0; j < kMostHeld; ++j) own[j] = float(i == j) * posterior.rates[j];
    if (pure[i]) posterior.add(pure[i], own, posterior.backgrounds[i], bool(next.supports));
  }

  Count highest = 0, explained = 0;
  int count = 1;
  KEEP_LOOP
  for (int i = 0; i < size; ++i) {
    const Count score = team.sum(posterior.likelihoods[i]) + Count(priors[i] * kFineUnit) * kUnit;
    if (i == 0 || score > highest) {
      highest = score;
      count = i + 1;
      explained = team.sum(posterior.explained[i]);
    }
    if (team.lane() == 0) next.held.at(u, i) = posterior.communities[i];
    if (!next.supports) continue;
    // A tie that the background would give supports nothing.
    const bool is_beyond =
        posterior.ties[i] * posterior.rates[i] > (1 - mu) * greater(mu, next.least_excess);
    const float support = float(team.sum(posterior.supports[i])) * is_beyond;
    if (team.lane() == 0) next.supports[i * held.n_nodes + u] = support;
  }
  if (team.lane() != 0) return;
  next.held.counts[u] = Byte(count);
  next.unexplained[u] = total - explained / Count(kFineUnit);
}

// For some nodes, the number of their neighbours that have a wanted label.
template <class Team>
KERNEL_FN void count_labelled_neighbors(Team team, Node i, Csr graph, const Node* nodes,
                                        const Node* wanted, const Node* labels, int* counts) {
  int count = 0;
  for (Arc arc = graph.begin(nodes[i]) + team.lane(); arc < graph.end(nodes[i]); arc += team.size())
    count += labels[graph.target(arc)] == wanted[i];
  count = team.sum(count);
  if (team.lane() == 0) counts[i] = count;
}

// How much of a node's weight each of its communities explains, for any cover. An edge goes to the
// communities that hold both ends, in proportion to 1 / their volumes, as in the model above.
// `explained` lines up with `memberships`, and starts as zeros. A node in only one is passed over.
template <class Team>
KERNEL_FN void explain_edges(Team team, Node u, Csr graph, Csr memberships, const Count* volumes,
                             Count* explained) {
  if (memberships.degree(u) < 2) return;
  for (Arc arc = graph.begin(u) + team.lane(); arc < graph.end(u); arc += team.size()) {
    // The shorter list is looked up in the longer, since a hub may be in thousands of sets.
    const Node v = graph.target(arc), few = memberships.degree(u) <= memberships.degree(v) ? u : v;
    const auto for_common = [&](auto visit) {
      for (Arc listed = memberships.begin(few); listed < memberships.end(few); ++listed) {
        const Node set = memberships.target(listed);
        if (const Arc found = memberships.find(few == u ? v : u, set); found != kNone)
          visit(few == u ? listed : found, 1 / float(volumes[set] + 1));
      }
    };
    float sum = 0;
    for_common([&](Arc, float rate) { sum += rate; });
    for_common([&](Arc place, float rate) {
      team.add(&explained[place], graph.weight(arc) * Count(rate / sum * float(1 << 20)) >> 4);
    });
  }
}

}  // namespace overcomm
