"""Kernels with known faults, which the emulator and the simulator must both notice."""

import numpy as np

from gpu_overcomm.runtime.degree_bins import DegreeBin, grid_of
from gpu_overcomm.runtime.signatures import WORK
from gpu_overcomm.runtime.sources import with_headers

# Each lane writes a cell and then reads its neighbour's, so it needs the sync between.
SOURCE = with_headers("""
#include "cuda/entry.cu"
namespace overcomm {
template <bool Syncs, class Team>
KERNEL_FN void rotate(Team team, int* cells) {
  cells[team.lane()] = team.lane() + 1;
  if (Syncs) team.sync();
  cells[256 + team.lane()] = cells[(team.lane() + 1) % team.size()];
}
template <class Team>
KERNEL_FN void synced(Team team, Node, int* cells) { rotate<true>(team, cells); }
template <class Team>
KERNEL_FN void racing(Team team, Node, int* cells) { rotate<false>(team, cells); }
template <class Team>
KERNEL_FN void diverging(Team team, Node, int*) { if (team.lane()) team.sync(); }
}
namespace overcomm { TEAM_ENTRY(synced) }
namespace overcomm { TEAM_ENTRY(racing) }
namespace overcomm { TEAM_ENTRY(diverging) }
""")


def parameters(lanes, address):
    """The bytes of an entry point's parameters, for one team and these cells."""
    work = WORK.pack((None, 1, None, 0, None, 0, 1), np.ndarray, id)
    return [work, grid_of((DegreeBin(lanes, 1, 1),)).bins, np.uint64(address).tobytes()]
