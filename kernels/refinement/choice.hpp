// What a node weighs when it chooses its communities: its ties to each one that a neighbour is in.
//
// A node takes at most as many communities as it has edges, so its choices go in its own stretch
// of an array shaped like the adjacency, and one launch is enough.
#pragma once

#include "refinement/profile.hpp"
#include "rows/keys.hpp"
#include "sets/steps.hpp"

namespace overcomm {

struct Bars {
  float join;   // a newcomer needs this share of the members' mean tie
  float stay;   // and with this share, a member stays whatever else it has
  float noise;  // the share of a node's edges that usually lead to none of its communities
};

struct Choosing {
  TwoSteps walk;  // (graph, memberships)
  const float* profiles;
  Totals totals;
  Bars bars;
};

struct Choices {
  Node* sets;
  int* counts;
};

struct Candidate {
  Profile profile;
  Node set;
  float tie;
  bool is_member;
};

class Chooser {
 public:
  KERNEL_FN Chooser(Arena& arena, Choosing choosing, Node u)
      : ties(choosing.walk.counter(arena, u)),
        candidates(arena.take<Candidate>(choosing.walk.most_ends(u))),
        explained(arena.take<Byte>(choosing.walk.first.degree(u))),
        strength(float(choosing.totals.strengths[u])),
        edge_weight(strength / float(greater(choosing.walk.first.degree(u), 1))) {}

  // Lists the communities that more than one edge leads to, or that hold the node by a third of
  // its edges. Returns how many.
  template <class Team>
  KERNEL_FN int list_candidates(Team team, Choosing choosing, Node u) {
    choosing.walk.count_by_lane(team, u, ties);
    const Profile* profiles = reinterpret_cast<const Profile*>(choosing.profiles);
    const float least = lesser(several_edges(), strength / 3);
    int count = 0;
    for (int first = 0; first < ties.size(); first += team.size()) {
      const Node set = ties.key(lesser(first + team.lane(), ties.size() - 1));
      const float tie = first + team.lane() < ties.size() ? float(ties[set]) : 0;
      const bool is_member = tie >= least && choosing.walk.second.find(u, set) != kNone;
      const bool listed = is_member || tie >= several_edges();
      const Scan<int> place = team.scan(listed);
      if (listed) {
        candidates[count + place.before] = {profiles[set], set, tie, is_member};
        strongest = greater(strongest, tie);
      }
      count += place.total;
    }
    strongest = team.max(strongest);
    team.sync();
    return count;
  }

  KERNEL_FN float several_edges() const { return 1.5f * edge_weight; }

  // Whether a member is tied about as well as the others are, and by three edges or more.
  KERNEL_FN bool is_settled(const Candidate& candidate, float tie, Bars bars) const {
    return candidate.is_member && tie >= 2.5f * edge_weight &&
           tie >= bars.stay * candidate.profile.mean_tie;
  }

  Counter ties;
  Candidate* candidates;
  Byte* explained;  // for each edge, whether a chosen community holds its other end
  float strength;
  float edge_weight;
  float strongest = 0;  // of the candidates' ties
};

KERNEL_FN void measure_choices(Node u, Choosing choosing, Count* scratch_bytes) {
  Arena arena;
  const Chooser chooser(arena, choosing, u);
  scratch_bytes[u] = arena.used;
}

template <class Team>
KERNEL_FN void gather_choices(Team team, Node u, Csr graph, const Node* chosen, const Arc* offsets,
                              Count* keys) {
  for (Arc i = team.lane(); i < offsets[u + 1] - offsets[u]; i += team.size())
    keys[offsets[u] + i] = key_of(chosen[graph.begin(u) + i], u);
}

}  // namespace overcomm
