// How a node picks its label in Absolute Potts label propagation, in an ego-net or a whole graph.
//
// A label scores k - alpha * (holders - k), where k is the weight of the node's edges to the label
// and `holders` counts the label's other nodes. Ties keep the current label, then go by hash.
// Scores are integers, and the order of labels is total, so every way of counting agrees.
#pragma once

#include "core/random.hpp"

namespace overcomm {

class LabelChoice {
 public:
  // `alpha` is in units of 1 / kUnit. `tie` is the weight of the node's edges to its own label.
  KERNEL_FN LabelChoice(Count alpha, Word salt, Node current, Count tie, int other_holders)
      : alpha_(alpha),
        salt_(salt),
        score_(score(tie, other_holders)),
        key_(kKeepCurrent | unsigned(current)) {}

  KERNEL_FN Node label() const { return Node(key_ & 0xffffffffu); }

  // Whether a label tied to the node by no more than `tie`, over `edges` edges, could still win.
  KERNEL_FN bool open_to(Count tie, int edges) const {
    const Count ceiling = score(tie, edges);
    return ceiling > score_ || (ceiling == score_ && key_ < kKeepCurrent);
  }

  KERNEL_FN void consider(Node label, Count tie, int holders) {
    const Count offered = score(tie, holders);
    if (offered < score_) return;
    const Word key = (mix(salt_ ^ Word(label)) >> 33) << 32 | unsigned(label);
    if (offered > score_ || key > key_) {
      score_ = offered;
      key_ = key;
    }
  }

  // Leaves every lane with the best label that any lane saw.
  template <class Team>
  KERNEL_FN void agree(Team team) {
    const Count best = team.max(score_);
    key_ = team.max(score_ == best ? key_ : Word(0));
    score_ = best;
  }

 private:
  static constexpr Word kKeepCurrent = Word(1) << 63;

  KERNEL_FN Count score(Count tie, int holders) const {
    return (kUnit + alpha_) * tie - alpha_ * kUnit * holders;
  }

  Count alpha_;
  Word salt_;
  Count score_;
  Word key_;
};

}  // namespace overcomm
