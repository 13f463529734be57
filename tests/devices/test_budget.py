"""How often a run calls on the GPU, and that its loops stay there. All of it is simulated."""

from contextlib import nullcontext
from functools import partial

import pytest

import gpu_overcomm as oc
from gpu_overcomm import devices
from gpu_overcomm.runtime import gpu_base, loops
from tests.graphs import overlapping
from tests.simulator import counting
from tests.simulator.machine import Launch


@pytest.fixture
def an_a100(simulated):
    """CuPy asks for a GPU's shape only once, so the runtime is told."""
    start = gpu_base.GpuRuntime.__init__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            gpu_base.GpuRuntime,
            "__init__",
            lambda self, _, __, *rest, **more: start(self, 108, 2048, *rest, **more),
        )
        yield simulated


@pytest.mark.parametrize(("is_large", "launches", "waits"), [(False, 800, 160), (True, 1100, 230)])
def test_the_main_method_keeps_its_budget(an_a100, monkeypatch, is_large, launches, waits):
    if is_large:
        monkeypatch.setattr(gpu_base.GpuRuntime, "arcs_for_one_team", 1 << 15)
    graph, _ = oc.generators.lfr(4000, 20, 50, on=800, om=2)
    with counting.through_the_cpu():
        found = oc.communities(graph, device="cuda")
    assert an_a100.n_launches() <= launches
    assert an_a100.n_waits() <= waits
    assert list(found) == list(oc.communities(graph, device="cpu"))


def test_counting_through_the_cpu_gives_the_simulators_counts(simulated):
    counts = []
    for way in (nullcontext, counting.through_the_cpu):
        simulated.reset()
        with way():
            oc.communities(overlapping(), device="cuda")
        counts.append((simulated.entries(), simulated.n_launches(), simulated.n_waits()))
    assert counts[0] == counts[1]


def test_a_replay_gives_the_recorded_answer_with_no_launch(simulated):
    found = []

    def run():
        found.append(list(oc.ego_splitting(overlapping(), device="cuda")))

    copies = counting.recorded(run)
    simulated.reset()
    counting.replayed(run, copies)
    assert (found[1], simulated.happened(Launch)) == (found[0], [])


@pytest.fixture
def loops_are_spread(monkeypatch):
    monkeypatch.setattr(loops, "_BLOCKS_FOR_ONE", 0)
    monkeypatch.setattr(gpu_base, "_ITEMS_PER_LANE", 1)


@pytest.mark.parametrize("method", [oc.label_propagation, partial(oc.communities, resolution=1)])
def test_blocks_that_wait_for_each_other_have_no_race(simulated, loops_are_spread, method):
    graph = oc.generators.lfr(600, 10, 60)[0]
    simulated.finds_races = True
    assert list(method(graph, device="cuda")) == list(method(graph, device="cpu"))
    assert any(each.is_cooperative for each in simulated.happened(Launch))
    assert "run_deal_subrounds" not in simulated.entries()


@pytest.mark.parametrize("method", [oc.label_propagation, partial(oc.communities, resolution=1)])
def test_a_gpu_that_refuses_a_cooperative_launch_gives_the_same(
    simulated, loops_are_spread, method
):
    graph = oc.generators.lfr(600, 10, 60)[0]
    simulated.blocks_per_multiprocessor = 0
    assert list(method(graph, device="cuda")) == list(method(graph, device="cpu"))
    assert not any(each.is_cooperative for each in simulated.happened(Launch))


def test_running_sums_span_many_blocks(gpu):
    runtime = devices.runtime_for("cuda")
    for kind, top in (("bool", 1), ("int32", 2**31 - 1), ("int64", 2**47)):
        values = (runtime.xp.arange(20_000) % 3 * (top // 2) + 1).astype(kind)
        sums = runtime.xp.empty(len(values), "int64")
        runtime.running_sums(values, sums)
        assert sums.get().tolist() == values.get().cumsum(dtype="int64").tolist()
