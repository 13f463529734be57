// An unweighted ego-net as a bit matrix, for small or dense ones.
//
// Each label keeps its holders as a bit set too, so a node's edges to a label are one popcount a
// word instead of one step an edge.
#pragma once

#include "core/bits.hpp"
#include "ego_nets/ego.hpp"
#include "propagation/tally.hpp"

namespace overcomm {

// With `OneWord` the ego-net has at most kSmallEgo nodes, and the compiler drops every loop over
// words.
template <bool OneWord>
class BitNet {
 public:
  KERNEL_FN BitNet(Arena& arena, int size) : size_(size), words_(words_for(size)) {
    rows_ = arena.take<Word>(Count(size) * words());
    holders_ = arena.take<Word>(OneWord ? size : Count(words()) * words() * 64);
    alone_ = arena.take<Word>(words());
    rest_ = arena.take<Word>(words());
  }

  // Returns the number of edges.
  template <class Team>
  KERNEL_FN Count build(Team team, const Ego& ego) const {
    fill(team, rows_, Count(size_) * words(), Word(0));
    fill(team, alone_, words(), ~Word(0));
    team.sync();
    Count n_edges = 0;
    const auto add_edges = [&](int i, int w, Word bits) {
      team.set_bits(&row(i)[w], bits);
      n_edges += count_bits(bits);
    };
    if constexpr (OneWord) {
      ego.for_each_small_word(team, add_edges);
    } else {
      ego.for_each_word(team, add_edges);
    }
    n_edges = team.sum(n_edges);
    if (2 * n_edges == Count(size_) * (size_ - 1)) return n_edges;  // no one reads a clique's rows
    if (OneWord || n_edges < Count(words()) * words() * 128) {
      mirror_each_edge(team);
    } else {
      mirror_squares(team);
    }
    team.sync();
    return n_edges;
  }

  // A component that is a clique always ends as one cluster, and most small ones are cliques. Gives
  // those their labels, and leaves only the other nodes active.
  template <class Team>
  KERNEL_FN void settle_cliques(Team team, Labelling state, Word* active) const {
    if constexpr (OneWord) {
      const auto circle = [&](int i) { return rows_[i] | bit_of(i); };
      Word unlike_first = 0, unsettled = 0;
      for (int i = team.lane(); i < size_; i += team.size())
        unlike_first |= Word(circle(i) != circle(lowest_bit(circle(i)))) << i;
      unlike_first = team.sum(unlike_first);
      for (int i = team.lane(); i < size_; i += team.size()) {
        const bool is_unsettled = circle(i) & unlike_first;
        unsettled |= Word(is_unsettled) << i;
        state.labels[i] = lowest_bit(circle(i) & ~(Word(is_unsettled) * (bit_of(i) - 1)));
      }
      unsettled = team.sum(unsettled);
      if (team.lane() == 0) *active = unsettled;
      team.sync();
    }
  }

  KERNEL_FN bool may_move(const Word* active) const { return !OneWord || *active; }

  template <class Team>
  KERNEL_FN Node best_label(Team team, int node, Labelling state, Count alpha, Word salt) const {
    // A lane reads only the words of `rest_` that it wrote, so they need no sync.
    const Node current = state.labels[node];
    int grouped = 0, single = 0;
    KEEP_LOOP
    for (int w = team.lane(); w < words(); w += team.size()) {
      rest_[w] = row(node)[w] & ~alone_[w];
      grouped += count_bits(rest_[w]);
      single += count_bits(row(node)[w] & alone_[w]);
    }
    grouped = team.sum(grouped);
    const int own = is_alone(node) ? 0 : take_label(team, current);
    LabelChoice choice(alpha, salt, current, own * kUnit, state.holders[current] - 1);

    for (grouped -= own; grouped > 0 && choice.open_to(grouped * kUnit, grouped);) {
      const Node label = state.labels[first_of_rest(team)];
      const int edges = take_label(team, label);
      choice.consider(label, edges * kUnit, state.holders[label]);
      grouped -= edges;
    }
    if (choice.open_to(kUnit, 1) && team.sum(single) > 0) {
      KEEP_LOOP
      for (int w = team.lane(); w < words(); w += team.size())
        for_each_bit(row(node)[w] & alone_[w], w, [&](int j) { choice.consider(j, kUnit, 1); });
      choice.agree(team);
    }
    return choice.label();
  }

  template <class Team>
  KERNEL_FN void move(Team team, int node, Node from, Node to, const Node* /*labels*/,
                      Word* active) const {
    const bool founding = is_alone(to);
    KEEP_LOOP
    for (int w = team.lane(); w < words(); w += team.size()) {
      active[w] |= row(node)[w];
      if (founding) holders(to)[w] = w == word(to) ? bit_of(to) : 0;
    }
    team.sync();
    if (team.lane() != 0) return;
    if (!is_alone(node)) holders(from)[word(node)] &= ~bit_of(node);
    holders(to)[word(node)] |= bit_of(node);
    clear_bit(alone_, node);
    clear_bit(alone_, to);
  }

 private:
  KERNEL_FN int words() const { return OneWord ? 1 : words_; }
  KERNEL_FN int word(int node) const { return OneWord ? 0 : word_of(node); }
  KERNEL_FN Word* row(int node) const { return rows_ + Count(node) * words(); }
  KERNEL_FN Word* holders(Node label) const { return holders_ + Count(label) * words(); }
  KERNEL_FN bool is_alone(int node) const { return alone_[word(node)] & bit_of(node); }

  // So far each edge is in one of its two rows. A lane may mirror another's mirror, to no effect.
  template <class Team>
  KERNEL_FN void mirror_each_edge(Team team) const {
    for (int i = team.lane(); i < size_; i += team.size()) {
      for (int w = 0; w < words(); ++w)
        for_each_bit(team.load(&row(i)[w]), w,
                     [&](int j) { team.set_bits(&row(j)[word(i)], bit_of(i)); });
    }
  }

  // The same for a dense net, 4,096 pairs at a time. `holders_` is not in use yet.
  template <class Team>
  KERNEL_FN void mirror_squares(Team team) const {
    for (int number = team.lane(); number < words() * words(); number += team.size()) {
      const int down = number / words(), across = number % words();
      Word* square = holders_ + Count(team.lane()) * 64;
      for (int k = 0; k < 64; ++k)
        square[k] = down * 64 + k < size_ ? team.load(&row(down * 64 + k)[across]) : 0;
      transpose_square(square);
      for (int k = 0; k < lesser(64, size_ - across * 64); ++k)
        team.set_bits(&row(across * 64 + k)[down], square[k]);
    }
  }

  // Removes a label's holders from `rest_`, and counts them.
  template <class Team>
  KERNEL_FN int take_label(Team team, Node label) const {
    int taken = 0;
    KEEP_LOOP
    for (int w = team.lane(); w < words(); w += team.size()) {
      taken += count_bits(rest_[w] & holders(label)[w]);
      rest_[w] &= ~holders(label)[w];
    }
    return team.sum(taken);
  }

  template <class Team>
  KERNEL_FN int first_of_rest(Team team) const {
    int w = team.lane();
    while (w < words() && !rest_[w]) w += team.size();
    return team.min(w < words() ? w * 64 + lowest_bit(rest_[w]) : size_);
  }

  int size_, words_;
  Word* rows_;
  Word* holders_;  // valid only for labels whose first node is no longer alone
  Word* alone_;    // nodes that have neither moved nor been joined
  Word* rest_;     // the neighbours still to be counted in `best_label`
};

}  // namespace overcomm
