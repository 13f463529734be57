// Each node's edges, or votes, from the members of a set: degree thresholds and certificates.
//
// `walk` is (each set's voters, their rows). A voter is a member, or where members have several
// ballots, the number of the one that it uses.
#pragma once

#include "sets/steps.hpp"

namespace overcomm {

// A graph needs only `own`. Ballots list their choices best first and are cut off at a budget,
// where choices that tie share what is left (Balcan et al. 2012, Section 2).
struct Ballots {
  Count own;                      // a member's vote for itself, where its row leaves it out
  Optional<const Count> budgets;  // for each set
  Optional<const Count> before;   // for each arc, the weight of the strictly better choices
  Optional<const Count> tied;     // and of those that tie with it, itself included

  // Calls visit(node, vote) for each vote that a row casts in a set, on some lane.
  template <class Team, class Visit>
  KERNEL_FN void cast(Team team, Csr rows, Node voter, Node set, Visit visit) const {
    for (Arc arc = rows.begin(voter) + team.lane(), end = rows.end(voter); arc < end;
         arc += team.size()) {
      Count vote = rows.weight(arc);
      if (budgets) {
        const Count left = budgets[set] - before[arc];
        if (left <= 0) break;
        if (left < tied[arc]) vote = Count(double(vote) * double(left) / double(tied[arc]) + 0.5);
      }
      if (vote > 0) visit(rows.target(arc), vote);
    }
  }
};

template <class Team>
KERNEL_FN void count_votes(Team team, Node set, TwoSteps walk, Ballots ballots, Counter& votes) {
  const Csr sets = walk.first, rows = walk.second;
  const auto group = team.group();
  rows.prefetch_rows(sets.targets + sets.begin(set), sets.degree(set));
  votes.open(team);
  for (Arc place = sets.begin(set) + team.group_index(); place < sets.end(set);
       place += team.groups()) {
    const Node voter = sets.target(place);
    if (ballots.own && group.lane() == 0) votes.add(team, voter, ballots.own);
    ballots.cast(group, rows, voter, set, [&](Node v, Count vote) { votes.add(team, v, vote); });
  }
  team.sync();
}

// For each member of a set, the one among its ballots that gives the set the most votes.
template <class Team>
KERNEL_FN void pick_ballots(Team team, Node set, Csr sets, Csr rows, Ballots ballots,
                            const Arc* firsts, Node* voters) {
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size()) {
    const Node member = sets.target(place);
    Count best = -1;
    for (Node ballot = Node(firsts[member]); ballot < firsts[member + 1]; ++ballot) {
      Count inside = 0;
      ballots.cast(ThreadTeam{}, rows, ballot, set,
                   [&](Node v, Count vote) { inside += sets.find(set, v) != kNone ? vote : 0; });
      if (inside > best) voters[place] = ballot;
      best = greater(best, inside);
    }
  }
}

// Lists, in no order, the nodes with at least `bars[set]` votes. Their weights are their votes as a
// share of `fulls[set]`, in units of 2^-30. Counting costs too much to do twice, so `output`
// comes with room to spare.
template <class Team>
KERNEL_FN void keep_voted_nodes(Team team, Node set, TwoSteps walk, Ballots ballots,
                                const Count* bars, const Count* fulls, CsrOutput output,
                                Count* lengths) {
  Arena arena{team.scratch};
  Counter votes = walk.counter(arena, set);
  count_votes(team, set, walk, ballots, votes);
  RowWriter<Team> writer(team, output, set);
  for (int first = 0; first < votes.size(); first += team.size()) {
    const int i = first + team.lane();
    const auto [node, sum] = i < votes.size() ? votes.take(i) : Counted{};
    const bool passes = sum > 0 && sum >= bars[set];
    const bool is_weighed = passes && output.weights;
    const double share = is_weighed ? lesser(double(sum) / double(fulls[set]), 1.0) : 0;
    writer.append_if(passes, node, Count(share * (1 << 30)));
  }
  if (team.lane() == 0) lengths[set] = writer.end() - output.offsets[set];
}

// The fewest votes that a member gets, and the most that an outsider does.
template <class Team>
KERNEL_FN void find_vote_gaps(Team team, Node set, TwoSteps walk, Ballots ballots, Csr sets,
                              Count* weakest, Count* strongest) {
  Arena arena{team.scratch};
  Counter votes = walk.counter(arena, set);
  count_votes(team, set, walk, ballots, votes);
  Count inside = ~Word(0) >> 1, outside = 0;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
    inside = lesser(inside, votes[sets.target(place)]);
  team.sync();
  for (int i = team.lane(); i < votes.size(); i += team.size()) {
    const auto [node, sum] = votes.take(i);
    if (sum > outside && sets.find(set, node) == kNone) outside = sum;
  }
  inside = team.min(inside);
  outside = team.max(outside);
  if (team.lane() == 0) {
    weakest[set] = inside;
    strongest[set] = outside;
  }
}

}  // namespace overcomm
