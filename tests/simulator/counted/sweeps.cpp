// Runs one sweep of a launch of `sweep_resolutions`, and gives its tallies.
#include <cstring>

#include "core/launch.hpp"
#include "modularity/louvain.hpp"

using namespace overcomm;

template <class... Parameters>
static Arguments<Parameters...> arguments_of(void (*)(CountingTeam, Node, Parameters...));

struct Sweep {
  template <class... All>
  static void run(All... all) {
    sweep_resolutions(all...);
  }
};

extern "C" void count_sweep(const void* packed, Node item, int n_blocks, Tallies* found) {
  decltype(arguments_of(sweep_resolutions<CountingTeam>)) arguments;
  std::memcpy(&arguments, packed, sizeof arguments);
  tallies = {};
  is_alone = true;
  arguments.apply<Sweep>(CountingTeam{{}, n_blocks}, item);
  *found = tallies;
}
