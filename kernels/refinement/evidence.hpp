// How much a node's edges favour a community over the null model, in the strict pass.
//
// Nothing here branches on a candidate, since no processor could predict it.
#pragma once

#include "core/random.hpp"
#include "refinement/thresholds.hpp"

namespace overcomm {

// An explained edge may belong to a second community too, so it still counts for this much.
constexpr float kExplainedWorth = 0.25f;
// The evidence, in nats beyond the cost of naming the community, to join it and to stay in it.
constexpr float kToJoin = 1.5f, kToStay = 0.5f;
constexpr float kMuchOfGraph = 0.05f;  // a share of all the edge ends
constexpr float kLeastEvidence = 1e-6f, kNever = 1e30f;

// How far a node has come in explaining its edges.
struct Progress {
  float open;      // the weight of its unexplained edges
  float shortage;  // the log of how many times more that is than noise accounts for, or 0
  bool is_first;

  KERNEL_FN Progress(Reach node, Thresholds thresholds, float open_weight, bool is_first_choice)
      : open(open_weight),
        shortage(
            logarithm(greater(open / (thresholds.noise * node.strength + node.edge_weight), 1.0f))),
        is_first(is_first_choice) {}
};

struct Candidate {
  Count count;  // see explaining.hpp
  Node set;
  float tie;
  float open_tie;
  float share;        // of all edge ends, other than the node's own
  float cost;         // the evidence that it needs, unless it is sure
  float settled_tie;  // an open tie of this much makes it sure
  float is_complete;  // 0 or 1: whether it is much of the graph, and nearly a clique with the node
  float is_sparse;    // 0 or 1

  KERNEL_FN bool is_member() const { return count & 1; }

  // Fills in what follows from `tie`, and says whether the node could choose the community.
  // `strongest` is the greatest tie among its candidates.
  KERNEL_FN bool weigh(Reach node, Profile profile, Totals totals, Thresholds thresholds,
                       float strongest) {
    const float others = profile.volume - float(is_member()) * node.strength;
    const float all_others = float(totals.strength) - node.strength;
    // A node of low degree is measured against its own best, since it could never match the
    // members.
    const bool is_near =
        is_member() | (tie >= thresholds.join * lesser(profile.mean_tie, strongest));
    open_tie = tie;
    share = lesser(greater(others, 1.0f) / greater(all_others, 1.0f), 0.999f);
    cost = kToJoin + float(is_member()) * (kToStay - kToJoin) - logarithm(share) +
           float(!is_near) * kNever;
    settled_tie = node.settled_tie(profile, thresholds) + float(!is_member()) * kNever;
    is_complete = float(node.completes(tie, profile) & (share >= kMuchOfGraph));
    is_sparse = float(4 * profile.density < 1);
    return node.is_candidate(tie, is_member()) & (is_near | node.is_large_part(tie));
  }

  // A key that sorts by evidence and then favours the earlier set, or 0 for too little evidence.
  KERNEL_FN Word merit(Reach node, Progress progress) const {
    const float hits = open_tie + kExplainedWorth * (tie - open_tie);
    const float tries = progress.open + kExplainedWorth * (node.strength - progress.open);
    const bool beats_null_model = hits > tries * share;
    const float evidence =
        (surprise(hits, tries * share) + surprise(tries - hits, tries * (1 - share))) /
        node.edge_weight;
    // A node with more open edges than noise accounts for is short of a community. That is no
    // reason to join a dense one, in which a member would have many.
    const float shortage = is_sparse * progress.shortage * open_tie / node.edge_weight;

    // Where a clique is much of the graph, the null model explains any edges into it.
    const bool is_in_clique = (is_complete != 0) & (2 * open_tie >= progress.open) &
                              (open_tie >= 2.5f * node.edge_weight);
    const bool is_sure = (progress.is_first & node.is_large_part(tie)) | (open_tie >= settled_tie);
    const bool is_enough = (beats_null_model & (is_sure | (evidence + shortage > cost))) |
                           (is_sure & is_member()) | is_in_clique;
    // Positive floats sort as their bits do.
    const int bits = greater(bits_of(evidence) * beats_null_model, bits_of(kLeastEvidence));
    return pair_key(bits, ~set) * (is_enough & (open_tie > 0));
  }

  // At best the node's other edges are all explained, and it is still as short as at the start.
  KERNEL_FN bool could_be_enough(Reach node, Progress start) const {
    start.open = tie;
    return merit(node, start) != 0;
  }
};

}  // namespace overcomm
