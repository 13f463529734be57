"""The PTX that NVRTC makes matches the CPU, and the simulator would notice if it did not."""

from importlib import import_module

import pytest

from gpu_overcomm.devices.self_check import check_kernels, planted_graph
from gpu_overcomm.devices.trials import TRIALS
from gpu_overcomm.runtime import cuda
from gpu_overcomm.runtime.signatures import KERNELS
from gpu_overcomm.runtime.sources import NVRTC_OPTIONS, cuda_source
from tests.kernels import faulty


def test_every_kernel_equals_the_cpu_at_every_team_size(gpu):
    faults = check_kernels(cuda.CudaRuntime, TRIALS, planted_graph(150, 5))
    assert faults == dict.fromkeys(KERNELS)


@pytest.mark.parametrize("trial", TRIALS)
def test_no_kernel_has_a_race(simulated, trial):
    simulated.finds_races = True
    assert not any(check_kernels(cuda.CudaRuntime, [trial]).values())


@pytest.fixture
def edited(simulated, monkeypatch):
    """Runs a trial with one edit to one kernel's source, and returns the faults."""

    def check(trial, kernel, old, new):
        source, entry = cuda_source([kernel]), cuda._entry
        assert source.count(old) == 1
        broken = import_module("cupy").RawKernel(
            source.replace(old, new), f"run_{kernel}", options=NVRTC_OPTIONS
        )
        monkeypatch.setattr(
            cuda, "_entry", lambda cupy, name: broken if name == kernel else entry(cupy, name)
        )
        faults = check_kernels(cuda.CudaRuntime, [trial])
        simulated.faults.clear()
        return " ".join(filter(None, faults.values()))

    return check


def test_a_sync_removed_from_a_kernel_is_caught(edited):
    cleared = "values_[slot] = Value{};\n    }\n"
    found = edited("find_pieces", "join_members", cleared + "    team.sync();", cleared)
    assert "differs from the CPU with warp teams" in found


def test_the_race_detector_catches_a_removed_sync_that_a_shuffle_hides(simulated, edited):
    counted = "graph.weight(arc));\n  team.sync();\n  const Word salt"
    edit = ("choose_groups_for_rows", counted, counted.replace("team.sync();", ""))
    simulated.finds_races = True
    assert "run_choose_groups_for_rows: a race" in edited("work_in_blocks", *edit)


def test_the_race_detector_catches_a_removed_fence_between_blocks(simulated, edited):
    simulated.finds_races = True
    fence = "__threadfence();  // and this block what they did"
    assert "run_sweep_resolutions: a race" in edited("group", "sweep_resolutions", fence, "")


def test_blocks_that_wait_for_each_other_need_a_cooperative_launch(simulated, monkeypatch):
    def plainly(_, entry, blocks, values, shared):
        entry((blocks,), (256,), values, shared)
        return True

    monkeypatch.setattr(cuda.CudaRuntime, "_cooperate", plainly)
    simulated.most_steps = 10**6
    assert "spins for ever" in check_kernels(cuda.CudaRuntime, ["group"])["group"]
    simulated.faults.clear()


def test_an_overrun_of_one_cell_is_caught(edited):
    length = "offsets[row + 1] - offsets[row], row"
    found = edited("find_pieces", "number_arcs", length, "1 + " + length)
    assert "run_number_arcs: an access outside every allocation" in found


def test_a_sync_that_some_lanes_skip_is_a_deadlock(simulated):
    cupy = import_module("cupy")
    kernel, cells = cupy.RawKernel(faulty.SOURCE, "run_diverging", NVRTC_OPTIONS), cupy.empty(512)
    parameters = tuple(map(cuda._by_value, faulty.parameters(256, cells.data.ptr)))
    with pytest.raises(cupy.cuda.driver.CUDADriverError):
        kernel((1,), (256,), parameters)
    assert "a deadlock" in simulated.faults.pop()


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("while (*(volatile int*)cells == 0) {}", "a deadlock: a lane spins for ever"),
        ('asm volatile("pmevent 1;");', "an unknown instruction: pmevent"),
        ("cells[-1] = 1;", "an access outside every allocation"),
        ("*(int*)((char*)cells + 2) = 1;", "a misaligned access"),
    ],
)
def test_what_a_gpu_would_not_forgive(simulated, body, fault):
    cupy, simulated.most_steps = import_module("cupy"), 10_000
    kernel = cupy.RawKernel(f'extern "C" __global__ void run(int* cells) {{ {body} }}', "run")
    with pytest.raises(cupy.cuda.driver.CUDADriverError):
        kernel((1,), (32,), (cupy.zeros(4, "int32"),))
    assert fault in simulated.faults.pop()
