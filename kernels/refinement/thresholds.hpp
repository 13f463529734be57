// How strongly a node must be tied to a community, in either pass.
#pragma once

#include "refinement/profile.hpp"

namespace overcomm {

struct Thresholds {
  float join;   // a newcomer needs this share of the members' mean tie
  float stay;   // and with this share, a member stays whatever else it has
  float noise;  // the share of a node's edges that usually lead to none of its communities
};

KERNEL_FN bool is_several(float tie, float edge_weight) { return tie >= 1.5f * edge_weight; }

KERNEL_FN bool is_several(Count tie, Totals totals, Node u) {
  return totals.strengths ? is_several(float(tie), totals.edge_weight_of(u)) : tie > kUnit;
}

// A node's edges, as the scale on which its ties are measured.
struct Reach {
  float strength;
  float edge_weight;

  KERNEL_FN Reach(Totals totals, Node u)
      : strength(float(totals.strength_of(u))), edge_weight(totals.edge_weight_of(u)) {}

  KERNEL_FN bool is_large_part(float tie) const { return 3 * tie >= strength; }

  // A community counts if several edges lead to it, or if it holds the node by a large part.
  KERNEL_FN bool is_candidate(float tie, bool is_member) const {
    return (is_several(tie, edge_weight) | (is_member & is_large_part(tie))) & (tie > 0);
  }

  // Whether the set is nearly a clique, to which the node is tied as well as the members are.
  KERNEL_FN bool completes(float tie, Profile set) const {
    return (set.density >= 0.75f) & (tie >= 0.9f * set.mean_tie);
  }

  // A member is settled if it is tied about as well as the others are, and by three edges or more.
  KERNEL_FN float settled_tie(Profile set, Thresholds thresholds) const {
    return greater(2.5f * edge_weight, thresholds.stay * set.mean_tie);
  }
};

}  // namespace overcomm
