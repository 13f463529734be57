// What the clean-up knows of a community as a whole, and whether it is significant.
//
// A node's tie to a set is the weight of its edges into it, and its strength that of all its edges.
// NullModel is the configuration model: an edge ends in a set as often as the set's share of all
// the edge ends. Weights count as repeated edges, in units of the mean weight where they lie.
#pragma once

#include "core/csr.hpp"
#include "core/logarithm.hpp"
#include "core/null_model.hpp"

namespace overcomm {

struct Totals {
  const int* degrees;
  Optional<const Count> strengths;  // each node's total weight, if the edges have weights
  // Of the graph that the null model is of. The nodes may be a part of it, or several copies.
  Count strength;
  Node n_nodes;

  KERNEL_FN Count strength_of(Node u) const {
    return strengths ? strengths[u] : degrees[u] * kUnit;
  }
  KERNEL_FN float edge_weight_of(Node u) const {
    return strengths ? float(greater(strengths[u], Count(1))) / float(greater(degrees[u], 1))
                     : float(kUnit);
  }
};

// Python allocates these as rows of four floats.
struct Profile {
  float volume;    // the members' total strength
  float mean_tie;  // a member's mean weight of edges to the others
  float density;   // the share of pairs that are joined
  float stands_out;
};

KERNEL_FN const Profile& profile_at(const float* profiles, Node set) {
  return reinterpret_cast<const Profile*>(profiles)[set];
}

// A set stands out if it keeps its edges to itself, or has too many for any set of its size to have
// by luck. Edges in dense groups come in bundles, one paper or party at a time, so there each is
// less evidence.
//
// `n_loyal` counts the members that have two thirds of their edges inside.
KERNEL_FN bool stands_out(Profile set, float size, float edge_weight, int n_loyal, Totals totals) {
  const float inside = set.mean_tie * size;
  const float expected = expected_weight(set.volume, set.volume, float(totals.strength));
  if (set.density >= 0.5f && 3 * inside >= 2 * set.volume) return true;
  // In a small graph, the null model explains a clique that shares a few nodes with a larger one.
  const bool is_large = 10 * set.volume >= float(totals.strength);
  if (is_large && set.density >= 0.75f && float(2 * n_loyal) >= size) return true;
  if (inside <= expected) return false;
  const float kept = (inside - expected) / (set.volume - expected);
  // A large set's own edges make up much of what the null model gives it, so it may keep less.
  if (kept >= (3 * inside >= 2 * set.volume ? 0.25f : 0.4f)) return true;

  const float n = float(totals.n_nodes);
  const float evidence = (surprise(inside, expected) - (inside - expected)) / (2 * edge_weight);
  const float log_choices = -surprise(size, n) - surprise(n - size, n);
  return evidence > (0.5f + 2 * set.density) * log_choices;
}

// The sums over a set's members that its profile is made of.
struct Tallied {
  Count volume = 0, inside = 0, arcs = 0;

  KERNEL_FN void add(Totals totals, Node member, Count tie) {
    volume += totals.strength_of(member);
    arcs += totals.degrees[member];
    inside += tie;
  }

  KERNEL_FN float edge_weight() const { return float(volume) / float(arcs); }

  // Adds up the lanes' sums. The profile does not yet say whether the set stands out.
  template <class Team>
  KERNEL_FN Profile profile(Team team, int size) {
    volume = team.sum(volume);
    inside = team.sum(inside);
    arcs = team.sum(arcs);
    if (inside == 0) return {float(volume), 0, 0, 0};
    const float mean_tie = float(inside) / float(size);
    return {float(volume), mean_tie, lesser(mean_tie / (edge_weight() * float(size - 1)), 1.0f), 0};
  }
};

// `ties` has each member's tie to the others, and `inside` gets their sum. The results go to the
// places that `numbers` gives.
template <class Team>
KERNEL_FN void profile_sets(Team team, Node set, Csr sets, const Count* ties, Totals totals,
                            const Node* numbers, float* profiles, Count* inside) {
  Tallied members;
  int n_loyal = 0;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size()) {
    members.add(totals, sets.target(place), ties[place]);
    n_loyal += 3 * ties[place] >= 2 * totals.strength_of(sets.target(place));
  }
  n_loyal = team.sum(n_loyal);
  Profile profile = members.profile(team, sets.degree(set));
  if (team.lane() != 0) return;
  if (members.inside > 0)
    profile.stands_out =
        stands_out(profile, float(sets.degree(set)), members.edge_weight(), n_loyal, totals);
  reinterpret_cast<Profile*>(profiles)[numbers[set]] = profile;
  inside[numbers[set]] = members.inside;
}

// Carries what is known of each set over to its number in the next working cover.
KERNEL_FN void carry_profiles(Node set, const Node* origins, const float* old_profiles,
                              const Count* old_inside, float* profiles, Count* inside) {
  reinterpret_cast<Profile*>(profiles)[set] = profile_at(old_profiles, origins[set]);
  inside[set] = old_inside[origins[set]];
}

}  // namespace overcomm
