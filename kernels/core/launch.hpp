// What a launch hands to a kernel, in the same bytes on every target.
//
// A kernel's C++ signature is the only declaration of its parameters. `Arguments` is derived from
// it, and the CPU binding describes that layout to Python, which checks and packs each call.
#pragma once

#include "core/team.hpp"

namespace overcomm {

struct Work {
  Optional<const Node> items;  // 0 .. count - 1 when absent
  Count count;
  Optional<const Byte> tags;  // when present, only items whose tag equals `tag` run
  Count tag;
  Optional<Byte> scratch;
  Count scratch_bytes;  // for each team
  Count teams;

  KERNEL_FN Node item(Count i) const { return items ? items[i] : Node(i); }
  KERNEL_FN bool wants(Node item) const { return !tags || tags[item] == tag; }
  KERNEL_FN Byte* scratch_of(Count team) const {
    return scratch ? &scratch[team * scratch_bytes] : nullptr;
  }
};

template <class... Parameters>
struct Arguments;

template <class Last>
struct Arguments<Last> {
  Last first;

  template <class Kernel, class... Before>
  KERNEL_FN void apply(Before... before) const {
    Kernel::run(before..., first);
  }
};

template <class First, class... Rest>
struct Arguments<First, Rest...> {
  First first;
  Arguments<Rest...> rest;

  template <class Kernel, class... Before>
  KERNEL_FN void apply(Before... before) const {
    rest.template apply<Kernel>(before..., first);
  }
};

template <class Function>
struct Signature;
template <class... Parameters>
struct Signature<void(ThreadTeam, Node, Parameters...)> {
  using Type = Arguments<Parameters...>;
};
template <class... Parameters>
struct Signature<void(Node, Parameters...)> {
  using Type = Arguments<Parameters...>;
};

}  // namespace overcomm

// For `template <class Team> void name(Team, Node item, ...)`.
#define DECLARE_TEAM_KERNEL(name)                                  \
  struct name##_kernel {                                           \
    using Arguments = Signature<decltype(name<ThreadTeam>)>::Type; \
    template <class... All>                                        \
    static KERNEL_FN void run(All... all) {                        \
      name(all...);                                                \
    }                                                              \
  };

// For `void name(Node item, ...)`, which has too little work in an item to share.
#define DECLARE_THREAD_KERNEL(name)                     \
  struct name##_kernel {                                \
    using Arguments = Signature<decltype(name)>::Type;  \
    template <class... All>                             \
    static KERNEL_FN void run(ThreadTeam, All... all) { \
      name(all...);                                     \
    }                                                   \
  };
