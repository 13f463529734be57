// Each node's edges, or votes, from the members of a set: degree thresholds and certificates.
//
// `walk` is (sets, voters' rows), with each set's size added to its steps.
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
};

template <class Team>
KERNEL_FN void count_votes(Team team, Node set, TwoSteps walk, Ballots ballots, Counter& votes) {
  const Csr sets = walk.first, rows = walk.second;
  const auto group = team.group();
  votes.open(team);
  for (Arc place = sets.begin(set) + team.group_index(); place < sets.end(set);
       place += team.groups()) {
    const Node voter = sets.target(place);
    if (ballots.own && group.lane() == 0) votes.add(team, voter, ballots.own);
    for (Arc arc = rows.begin(voter) + group.lane(), end = rows.end(voter); arc < end;
         arc += group.size()) {
      Count vote = rows.weight(arc);
      if (ballots.budgets) {
        const Count left = ballots.budgets[set] - ballots.before[arc];
        if (left <= 0) break;
        if (left < ballots.tied[arc])
          vote = Count(double(vote) * double(left) / double(ballots.tied[arc]) + 0.5);
      }
      if (vote > 0) votes.add(team, rows.target(arc), vote);
    }
  }
  team.sync();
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
    const Node node = votes.key(lesser(first + team.lane(), votes.size() - 1));
    const bool passes = first + team.lane() < votes.size() && votes[node] >= bars[set];
    const bool is_weighed = passes && output.weights;
    const double share = is_weighed ? lesser(double(votes[node]) / double(fulls[set]), 1.0) : 0;
    writer.append_if(passes, node, Count(share * (1 << 30)));
  }
  if (team.lane() == 0) lengths[set] = writer.end() - output.offsets[set];
  votes.close();
}

// The fewest votes that a member gets, and the most that an outsider does.
template <class Team>
KERNEL_FN void find_vote_gaps(Team team, Node set, TwoSteps walk, Ballots ballots, Count* weakest,
                              Count* strongest) {
  Arena arena{team.scratch};
  Counter votes = walk.counter(arena, set);
  count_votes(team, set, walk, ballots, votes);
  const Csr sets = walk.first;
  Count inside = ~Word(0) >> 1, outside = 0;
  for (Arc place = sets.begin(set) + team.lane(); place < sets.end(set); place += team.size())
    inside = lesser(inside, votes[sets.target(place)]);
  for (int i = team.lane(); i < votes.size(); i += team.size()) {
    const Node node = votes.key(i);
    if (votes[node] > outside && sets.find(set, node) == kNone) outside = votes[node];
  }
  inside = team.min(inside);
  outside = team.max(outside);
  if (team.lane() == 0) {
    weakest[set] = inside;
    strongest[set] = outside;
  }
  votes.close();
}

}  // namespace overcomm
