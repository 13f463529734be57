// The strict pass: a node keeps the fewest communities that explain its edges.
//
// It takes the community that its edges favour most over chance, sets those edges aside, and goes
// on while the rest favour another by more than it costs to name one. So an edge counts once: a
// community that only overlaps the node's own does not draw it in, and rivals cannot both live.
#pragma once

#include "core/random.hpp"
#include "refinement/choice.hpp"

namespace overcomm {

// An explained edge may belong to a second community too, so it still counts for this much.
constexpr float kExplainedWorth = 0.25f;
// The evidence, in nats beyond the cost of naming the community, to join it and to stay in it.
constexpr float kToJoin = 1.5f, kToStay = 0.5f;

// The node's evidence for a candidate as a positive number, or 0 if it is too little.
// `open` is the weight of the node's unexplained edges.
KERNEL_FN float evidence_for(const Candidate& candidate, const Chooser& node, Choosing choosing,
                             float open, bool is_first) {
  const float open_tie = float(node.ties[candidate.set]);
  if (open_tie == 0) return 0;
  const bool is_sure = (is_first && 3 * candidate.tie >= node.strength) ||
                       node.is_settled(candidate, open_tie, choosing.bars);
  // A node of low degree is measured against its own best, since it could never match the members.
  const float bar = choosing.bars.join * lesser(candidate.profile.mean_tie, node.strongest);
  if (!is_sure && !candidate.is_member && candidate.tie < bar) return 0;

  const float others = candidate.profile.volume - (candidate.is_member ? node.strength : 0);
  const float all_others = float(choosing.totals.strength) - node.strength;
  const float share = lesser(greater(others, 1.0f) / greater(all_others, 1.0f), 0.999f);
  const float hits = open_tie + kExplainedWorth * (candidate.tie - open_tie);
  const float tries = open + kExplainedWorth * (node.strength - open);
  if (hits <= tries * share) return is_sure && candidate.is_member ? 1e-6f : 0;

  const float evidence =
      (surprise(hits, tries * share) + surprise(tries - hits, tries * (1 - share))) /
      node.edge_weight;
  // A node with more open edges than noise accounts for is short of a community. That is no reason
  // to join a dense one, in which a member would have many.
  const float usual = choosing.bars.noise * node.strength + node.edge_weight;
  const bool is_short = open > usual && 4 * candidate.profile.density < 1;
  const float shortage = is_short ? logarithm(open / usual) * open_tie / node.edge_weight : 0;
  const float cost = (candidate.is_member ? kToStay : kToJoin) - logarithm(share);
  const bool is_enough = is_sure || evidence + shortage > cost;
  return is_enough ? greater(evidence, 1e-6f) : 0;
}

// Sets aside the node's edges into `set`, and returns their weight.
template <class Team>
KERNEL_FN Count explain_edges(Team team, Node u, TwoSteps walk, Node set, Chooser& node) {
  const Csr graph = walk.first, memberships = walk.second;
  Count explained = 0;
  for (int i = team.lane(); i < graph.degree(u); i += team.size()) {
    const Node v = graph.target(graph.begin(u) + i);
    const Count weight = graph.weight(graph.begin(u) + i);
    if (node.explained[i] || weight == 0 || memberships.find(v, set) == kNone) continue;
    node.explained[i] = true;
    explained += weight;
    for (Arc place = memberships.begin(v); place < memberships.end(v); ++place)
      node.ties.take_back(team, memberships.target(place), weight);
  }
  team.sync();
  return team.sum(explained);
}

template <class Team>
KERNEL_FN void select_memberships(Team team, Node u, Choosing choosing, Choices choices) {
  Arena arena{team.scratch};
  Chooser node(arena, choosing, u);
  const Csr graph = choosing.walk.first;
  fill(team, node.explained, graph.degree(u), Byte(false));
  const int n_candidates = node.list_candidates(team, choosing, u);

  Count open = choosing.totals.strengths[u];
  int count = 0;
  while (count < n_candidates) {
    // Positive floats sort as their bits do. Ties go to the earlier set, which is the larger.
    Word best = 0;
    for (int i = team.lane(); i < n_candidates; i += team.size()) {
      const Candidate& candidate = node.candidates[i];
      const float evidence = evidence_for(candidate, node, choosing, float(open), count == 0);
      if (evidence > 0) best = greater(best, pair_key(bits_of(evidence), ~candidate.set));
    }
    best = team.max(best);
    if (best == 0) break;
    const Node set = ~Node(best & 0xffffffffu);
    if (team.lane() == 0) choices.sets[graph.begin(u) + count] = set;
    team.sync();
    if (++count < n_candidates) open -= explain_edges(team, u, choosing.walk, set, node);
  }
  if (team.lane() == 0) choices.counts[u] = count;
  node.ties.close();
}

}  // namespace overcomm
