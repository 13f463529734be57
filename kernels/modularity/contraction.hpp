// Contracts each group of a partition to one node, whose edges add up those of its members.
//
// The members' arcs are laid end to end, group by group, and a place among them is a step. A team
// takes a group's steps, and its lanes take equal runs of those, whatever the members' degrees. A
// giant group is cut into pieces, whose teams add up their sums in a row that they share.
#pragma once

#include "core/counter.hpp"
#include "core/csr.hpp"

namespace overcomm {

// A ticket is a count of steps and one of members in one number, so that they add as one.
struct Tickets {
  Count* of_nodes;   // the steps and members of its group that came before each
  Count* of_groups;  // each group's own at first, and then the running sums of those
  int shift;         // the members are in this many low bits

  KERNEL_FN Count step(Node group) const { return of_groups[group] >> shift; }
  KERNEL_FN int place(Count ticket) const { return int(ticket & ((Count(1) << shift) - 1)); }
};

struct Roster {
  Node* nodes;
  Count* steps;  // at which each begins
};

KERNEL_FN void draw_tickets(Node u, Csr graph, const Node* labels, Tickets tickets) {
  const Count own = Count(graph.degree(u)) << tickets.shift | 1;
  tickets.of_nodes[u] = shared_add(&tickets.of_groups[labels[u]], own);
}

KERNEL_FN void fill_roster(Node u, const Node* labels, Tickets tickets, Roster members) {
  const Count ticket = tickets.of_groups[labels[u]] + tickets.of_nodes[u];
  members.nodes[tickets.place(ticket)] = u;
  members.steps[tickets.place(ticket)] = ticket >> tickets.shift;
}

// The last of first .. end - 1 whose value is at most `bound`. The values rise.
template <class ValueOf>
KERNEL_FN int last_up_to(int first, int end, Count bound, ValueOf value_of) {
  for (int length = end - first; length > 1; length -= length / 2)
    first += value_of(first + length / 2) <= bound ? length / 2 : 0;
  return first;
}

struct Piece {
  Node group;
  Count begin, end;
};

// Where each group's sums wait until all the rows' lengths are known.
struct Drafts {
  int* lengths;     // they start as zeros
  Node* targets;    // a group's begin at its first step
  Weight* weights;  // likewise
  Count* shared;    // a row of `n_groups` for each cut, which starts and is left as zeros
};

struct Contraction {
  Csr graph;
  Sized<const Node> labels;  // counters have as many keys, so that a workspace has one layout
  Tickets tickets;
  Roster members;
  Node n_groups;
  int shift;  // the weights are divided by 2^shift, so that they fit a Weight
  Drafts drafts;

  // Giants are cut at each multiple of this. So the shared rows have under one cell for two arcs.
  KERNEL_FN Count stride() const { return greater(2 * Count(n_groups), Count(4096)); }
  KERNEL_FN int n_tasks() const { return n_groups + int(graph.targets.size / stride()) + 1; }
  KERNEL_FN Count first_cut(Node group) const {
    return (tickets.step(group) + stride() - 1) / stride();
  }
  KERNEL_FN bool is_giant(Node group) const {
    return tickets.step(group + 1) - tickets.step(group) > stride();
  }

  // There is a task for each group, and then one for each cut.
  KERNEL_FN Piece piece(int task) const {
    if (task < n_groups)
      return {task, tickets.step(task),
              is_giant(task) ? first_cut(task) * stride() : tickets.step(task + 1)};
    const Count cut = (task - n_groups) * stride();
    const Node group = last_up_to(0, n_groups, cut, [&](Node g) { return tickets.step(g); });
    return {group, cut, is_giant(group) ? lesser(cut + stride(), tickets.step(group + 1)) : cut};
  }
  KERNEL_FN Counter counter(Arena& arena, Piece piece) const {
    return Counter(arena, Node(labels.size), int(lesser(piece.end - piece.begin, Count(n_groups))));
  }
  KERNEL_FN Weight rounded(Count weight) const { return Weight(((weight - 1) >> shift) + 1); }
};

// It also gives each task's steps.
KERNEL_FN void measure_pieces(int task, Contraction all, Count* steps, Count* scratch_bytes) {
  Arena arena;
  const Piece piece = all.piece(task);
  all.counter(arena, piece);
  steps[task] = piece.end - piece.begin;
  scratch_bytes[task] = arena.used;
}

template <class Team>
KERNEL_FN void contract_groups(Team team, int task, Contraction all) {
  const Piece piece = all.piece(task);
  if (piece.begin == piece.end) return;
  Arena arena{team.scratch};
  Counter links = all.counter(arena, piece);
  links.open(team);

  const Csr graph = all.graph;
  const Tickets tickets = all.tickets;
  const Csr members{
      nullptr, {all.members.nodes, tickets.place(tickets.of_groups[all.n_groups])}, {}};
  const Node group = piece.group;
  const Count each = (piece.end - piece.begin + team.size() - 1) / team.size();
  const Count first = tickets.step(group), begin = piece.begin + team.lane() * each;
  int place = tickets.place(tickets.of_groups[group]);
  if (begin > first)
    place = last_up_to(place, tickets.place(tickets.of_groups[group + 1]), begin,
                       [&](int i) { return all.members.steps[i]; });
  Count skipped = begin > first ? begin - all.members.steps[place] : 0;
  KEEP_LOOP
  for (Count left = lesser(each, piece.end - begin); left > 0; ++place, skipped = 0) {
    graph.prefetch_ahead(members, place);
    const Node u = members.target(place);
    const Arc start = graph.begin(u) + skipped, end = lesser(graph.end(u), start + left);
    left -= end - start;
    KEEP_LOOP
    for (Arc arc = start; arc < end; ++arc)
      links.add_once(team, all.labels[graph.target(arc)], graph.weight(arc));
  }
  team.sync();

  const Drafts drafts = all.drafts;
  Count* shared =
      all.is_giant(group) ? drafts.shared + all.first_cut(group) * all.n_groups : nullptr;
  links.take_all(
      team, [&](Node label, Count weight) { return (label != group) & (weight > 0); },
      [&](Node label, Count weight) {
        if (!shared) {
          const Arc arc = first + team.add(&drafts.lengths[group], 1);
          drafts.targets[arc] = label;
          drafts.weights[arc] = all.rounded(weight);
        } else if (shared_add(&shared[label], weight) == 0) {
          drafts.targets[first + shared_add(&drafts.lengths[group], 1)] = label;
        }
      });
}

// The rows are in no order, and have no loops.
template <class Team>
KERNEL_FN void write_contracted(Team team, Node group, Contraction all, CsrOutput output) {
  const Drafts drafts = all.drafts;
  const Count first = all.tickets.step(group), start = output.offsets[group];
  Count* shared =
      all.is_giant(group) ? drafts.shared + all.first_cut(group) * all.n_groups : nullptr;
  KEEP_LOOP
  for (int i = team.lane(), length = drafts.lengths[group]; i < length; i += team.size()) {
    const Node label = output.targets[start + i] = drafts.targets[first + i];
    output.weights[start + i] = shared ? all.rounded(shared[label]) : drafts.weights[first + i];
    if (shared) shared[label] = 0;
  }
}

}  // namespace overcomm
