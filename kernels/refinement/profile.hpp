// What the clean-up knows of a community as a whole, and whether it is more than chance.
//
// Chance is the configuration model: an edge ends in a set as often as the set's share of all the
// edge ends. Weights count as repeated edges, in units of the mean weight where they lie.
#pragma once

#include "core/csr.hpp"
#include "core/logarithm.hpp"

namespace overcomm {

struct Totals {
  const Count* strengths;  // each node's total weight
  Count strength;
  Node n_nodes;
};

// Python allocates these as rows of four floats.
struct Profile {
  float volume;    // the members' total strength
  float mean_tie;  // a member's mean weight of edges to the others
  float density;   // the share of pairs that are joined
  float stands_out;
};

// A set stands out if it keeps its edges to itself, or has too many for any set of its size to have
// by luck. Edges in dense groups come in bundles, one paper or party at a time, so there each is
// less evidence.
KERNEL_FN bool stands_out(Profile set, float size, float edge_weight, Totals totals) {
  const float inside = set.mean_tie * size;
  const float expected = set.volume * (set.volume / float(totals.strength));
  if (set.density >= 0.5f && 3 * inside >= 2 * set.volume) return true;
  if (inside <= expected) return false;
  if (inside - expected >= 0.4f * (set.volume - expected)) return true;

  const float n = float(totals.n_nodes);
  const float evidence = (surprise(inside, expected) - (inside - expected)) / (2 * edge_weight);
  const float log_choices = -surprise(size, n) - surprise(n - size, n);
  return evidence > (0.5f + 2 * set.density) * log_choices;
}

// `ties` come from `count_member_ties`.
template <class Team>
KERNEL_FN void profile_sets(Team team, Node set, Csr sets, Csr graph, const Count* ties,
                            Totals totals, float* profiles) {
  Count volume = 0, inside = 0, arcs = 0;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size()) {
    volume += totals.strengths[sets.target(place)];
    arcs += graph.degree(sets.target(place));
    inside += ties[place];
  }
  volume = team.sum(volume);
  inside = team.sum(inside);
  arcs = team.sum(arcs);
  if (team.lane() != 0) return;

  Profile profile{float(volume), 0, 0, 0};
  if (inside > 0) {
    const float size = float(sets.degree(set)), edge_weight = float(volume) / float(arcs);
    profile.mean_tie = float(inside) / size;
    profile.density = lesser(profile.mean_tie / (edge_weight * (size - 1)), 1.0f);
    profile.stands_out = stands_out(profile, size, edge_weight, totals);
  }
  reinterpret_cast<Profile*>(profiles)[set] = profile;
}

}  // namespace overcomm
