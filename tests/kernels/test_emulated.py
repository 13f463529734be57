"""The CUDA entry points match the CPU exactly, and the emulator would notice if they did not."""

import numpy as np
import pytest

from gpu_overcomm.devices.self_check import check_kernels, planted_graph
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.signatures import KERNELS, WORK
from gpu_overcomm.runtime.sources import KERNEL_ROOT
from tests.emulator import EmulatorError, emulator_for
from tests.kernels import ENTRY_POINTS

# Each lane writes a cell and then reads its neighbour's, so it needs the sync between.
FAULTY_KERNELS = """
#include "core/launch.hpp"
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
#define FOR_EACH_KERNEL(TEAM, THREAD) TEAM(synced) TEAM(racing) TEAM(diverging)
FOR_EACH_KERNEL(DECLARE_TEAM_KERNEL, DECLARE_THREAD_KERNEL)
}
"""


@pytest.mark.parametrize(("n_nodes", "seed"), [(40, 1), (90, 2), (330, 3)])
def test_every_entry_point_equals_the_cpu(gpu, request, n_nodes, seed):
    machine = request.getfixturevalue("emulated") if gpu == "emulated" else None
    if machine:
        machine.schedule = 1000 * seed
    assert check_kernels(CudaRuntime, planted_graph(n_nodes, seed)) == dict.fromkeys(KERNELS)
    if machine:
        assert set(machine.launches) == ENTRY_POINTS


def rotated(entry, lanes, seed=1):
    entries = (KERNEL_ROOT / "cuda/entry.cu").read_text().replace('#include "kernels.hpp"', "")
    source = FAULTY_KERNELS + entries
    for name in ("launch", "team", "portability"):  # the emulator takes one string, as NVRTC does
        text = (KERNEL_ROOT / f"core/{name}.hpp").read_text().replace("#pragma once", "")
        source = source.replace(f'#include "core/{name}.hpp"', text)
    cells = np.zeros(512, np.int32)
    work = WORK.pack((None, 1, None, 0, None, 0, 1), np.ndarray, id)
    emulator_for(source).launch(entry, 1, 256, [work, np.uint64(cells.ctypes.data).tobytes()], seed)
    return cells[256 : 256 + lanes].tolist()


@pytest.mark.parametrize(("team", "lanes"), [("warp", 32), ("block", 256)])
def test_a_missing_sync_is_caught(team, lanes):
    expected = [*range(2, lanes + 1), 1]
    assert rotated(f"synced_{team}", lanes) == expected
    outcomes = {tuple(rotated(f"racing_{team}", lanes, seed)) for seed in range(1, 6)}
    assert tuple(expected) not in outcomes
    assert len(outcomes) > 1  # the lanes' order is shuffled


@pytest.mark.parametrize("team", ["warp", "block"])
def test_a_sync_that_some_lanes_skip_is_caught(team):
    with pytest.raises(EmulatorError, match="diverged"):
        rotated(f"diverging_{team}", 32)
