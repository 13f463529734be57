"""The CUDA entry points match the CPU exactly, and the emulator would notice if they did not."""

import numpy as np
import pytest

from gpu_overcomm.devices.self_check import check_kernels, planted_graph
from gpu_overcomm.devices.trials import TRIALS
from gpu_overcomm.runtime.degree_bins import TeamSizes
from gpu_overcomm.runtime.signatures import KERNELS
from tests.emulator import EmulatorError, emulator_for
from tests.emulator.runtime import EmulatedRuntime
from tests.kernels import faulty


@pytest.mark.parametrize(("n_nodes", "seed"), [(40, 1), (90, 2), (330, 3)])
def test_every_kernel_equals_the_cpu_at_every_team_size(n_nodes, seed):
    faults = check_kernels(EmulatedRuntime, TRIALS, planted_graph(n_nodes, seed))
    assert faults == dict.fromkeys(KERNELS)


@pytest.mark.parametrize("memory_limit", [None, 60_000])
def test_teams_of_every_size_share_a_launch(memory_limit):
    def mixed(sizes):
        return EmulatedRuntime(TeamSizes(10, 22), memory_limit=memory_limit)

    faults = check_kernels(mixed, ["split", "propagate", "refine", "group"], planted_graph(120, 4))
    assert set(faults.values()) == {None}


def rotated(kernel, lanes, seed=1):
    cells = np.zeros(512, np.int32)
    parameters = faulty.parameters(lanes, cells.ctypes.data)
    emulator_for(faulty.SOURCE).launch(kernel, 1, 256, parameters, seed)
    return cells[256 : 256 + lanes].tolist()


@pytest.mark.parametrize("lanes", [32, 256])
def test_a_missing_sync_is_caught(lanes):
    expected = [*range(2, lanes + 1), 1]
    assert rotated("synced", lanes) == expected
    outcomes = {tuple(rotated("racing", lanes, seed)) for seed in range(1, 6)}
    assert tuple(expected) not in outcomes
    assert len(outcomes) > 1  # the lanes' order is shuffled


@pytest.mark.parametrize("lanes", [32, 256])
def test_a_sync_that_some_lanes_skip_is_caught(lanes):
    with pytest.raises(EmulatorError, match="diverged"):
        rotated("diverging", lanes)
