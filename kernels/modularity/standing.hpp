// Where a node stands at one step of a sweep: the group with the highest modularity gain, and its
// margin, which says how clear that choice is. With t its weight into a group and g its gain from
// it:
//
//   margin = tanh(z / 2),   z = |g[own] - highest other g| / sqrt(t[own] + highest other t)
//
// Weights have a mean of 1 here. A node with no other group has 0 for both.
#pragma once

#include "core/vectors.hpp"
#include "modularity/moves.hpp"

namespace overcomm {

constexpr Count kWholeMargin = 1 << 16;

// In units of 1 / kWholeMargin. Padé's approximation is within 0.001, and rounds alike everywhere.
KERNEL_FN int margin_of(float lead, float weight) {
  const float x = lead / square_root(float(4 * kUnit) * weight), s = x * x;
  const float tanh = x * (945 + s * (105 + s)) / (945 + s * (420 + s * 15));
  return int(lesser(1.0f, tanh) * float(kWholeMargin));
}

struct SweptGroups {
  const Node* supernodes;   // each node's
  const Node* labels;       // a row of steps for each supernode
  Sized<const int> starts;  // for each step, the place of its first group's volume
  const Count* volumes;
};

// What the steps need of one node.
struct Chooser {
  const Counted* ties;
  int n_ties;
  const Node* own_labels;
  Count strength;
  Cost cost;
  const double* resolutions;
};

struct Standing {
  Node choice;
  Count own_tie, margin;
};

// `lead` is its gain from its own group, less the highest from another.
KERNEL_FN float size_of(Count lead) { return float(greater(lead, -lead) / GroupChoice::kFineness); }

template <class Team>
KERNEL_FN Standing standing_at(Team team, int step, Chooser node, SweptGroups groups,
                               Counter& counter, Word salt) {
  const Node own = node.own_labels[step];
  const Count* volumes = groups.volumes + groups.starts[step];
  const Cost cost = node.cost.times(node.resolutions[step]);
  Count own_tie = 0, other_tie = 0;
  counter.open(team);
  for (int i = team.lane(); i < node.n_ties; i += team.size()) {
    const auto [supernode, tie] = node.ties[i];
    const Node label = groups.labels[supernode * groups.starts.size + step];
    if (label == own)
      own_tie += tie;
    else
      counter.add_once(team, label, tie);
  }
  team.sync();
  GroupChoice other{-GroupChoice::kAnyGain, 0};
  for (int i = team.lane(); i < counter.size(); i += team.size()) {
    const auto [label, tie] = counter.take(i);
    other.consider(label, GroupChoice::gain_of(tie, cost, volumes[label]), salt);
    other_tie = greater(other_tie, tie);
  }
  own_tie = team.sum(own_tie);
  other_tie = team.max(other_tie);
  const Count lead = GroupChoice::gain_of(own_tie, cost, volumes[own] - node.strength) -
                     (other_tie ? team.max(other.gain) : 0);
  const Node choice = lead < 0 && other_tie ? other.agreed_label(team) : own;
  team.sync();
  if (node.n_ties == 0) return {own, 0, 0};
  return {choice, own_tie, margin_of(size_of(lead), float(own_tie + other_tie))};
}

#ifdef __CUDACC__

// A GPU shares a node's ties among lanes instead.
struct StandingsInVectors {
  KERNEL_FN bool knows(int, Chooser, SweptGroups) const { return false; }
  KERNEL_FN Standing at(int, Node) const { return {}; }
};

#else

// The same for a step in each cell. In place of a Counter it compares every two ties, so it suits a
// node with few. It knows only the steps at which the node stays, which are nearly all.
class StandingsInVectors {
 public:
  // The steps must come in order.
  KERNEL_FN bool knows(int step, Chooser node, SweptGroups groups) {
    const int n_steps = int(groups.starts.size);
    const bool fits_ints = !node.cost.has_sides && node.strength < 1 << 30;
    if (node.n_ties == 0 || node.n_ties > kMostTies || n_steps < kCells || !fits_ints) return false;
    if (step % kCells == 0) tally(lesser(step, n_steps - kCells), node, groups);
    return stays_[step - first_];
  }
  KERNEL_FN Standing at(int step, Node own) const {
    return {own, own_ties_[step - first_], margins_[step - first_]};
  }

 private:
  static constexpr int kMostTies = 64;
  static constexpr double kNever = 0x1p55;

  KERNEL_FN void tally(int first, Chooser node, SweptGroups groups) {
    const Ints own = ints_at(node.own_labels + first), starts = ints_at(groups.starts + first);
    Ints labels[kMostTies], ties[kMostTies], own_ties = {}, other_ties = {};
    Word foreign = 0;
    for (int i = 0; i < node.n_ties; ++i) {
      labels[i] = ints_at(groups.labels + node.ties[i].key * groups.starts.size + first);
      const int weight = int(node.ties[i].sum);
      own_ties += weight & (labels[i] == own);
      ties[i] = weight & (labels[i] != own);
      foreign |= Word(has_any(ties[i])) << i;
    }

    double rates[kCells], others[kCells], volumes[kCells];
    for_each_cell([&](int s) {
      rates[s] = node.cost.per_first * node.resolutions[first + s];
      others[s] = -kNever;
    });
    int n_foreign = 0;
    for_each_bit(foreign, 0, [&](int i) {
      // A group's tie is whole at its last supernode, and gains less before.
      const Ints label = labels[n_foreign] = labels[i];
      Ints tie = ties[n_foreign] = ties[i];
      for (int j = 0; j < n_foreign; ++j) tie += ties[j] & (labels[j] == label);
      ++n_foreign;
      other_ties += (tie - other_ties) & (tie > other_ties);
      const Ints places = starts + label, is_own = tie == 0;
      for (int s = 0; s < kCells; ++s) volumes[s] = double(groups.volumes[places[s]]);
      for_each_cell([&](int s) {
        others[s] = greater(others[s], tie[s] - rates[s] * volumes[s] + kNever * is_own[s]);
      });
    });

    float leads[kCells];
    for (int s = 0; s < kCells; ++s) {
      const Count volume = groups.volumes[starts[s] + own[s]] - node.strength;
      const Count lead = GroupChoice::gain_of(own_ties[s], {rates[s], 0, false}, volume) -
                         Count(others[s] * GroupChoice::kFineness) * (other_ties[s] > 0);
      stays_[s] = (lead >= 0) | (other_ties[s] == 0);
      leads[s] = size_of(lead);
    }
    for_each_cell(
        [&](int s) { margins_[s] = margin_of(leads[s], float(own_ties[s] + other_ties[s])); });
    first_ = first;
    own_ties_ = own_ties;
  }

  Ints own_ties_ = {};
  int first_ = 0, margins_[kCells];
  bool stays_[kCells];
};

#endif

}  // namespace overcomm
