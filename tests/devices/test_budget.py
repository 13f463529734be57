"""How often a run calls on the GPU, and that its loops stay there. All of it is simulated."""

from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm import devices
from gpu_overcomm.checkup import timings
from gpu_overcomm.primitives import louvain
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.modularity import Effort
from gpu_overcomm.primitives.propagation import propagate_labels
from gpu_overcomm.runtime import gpu_base, loops
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.degree_bins import DegreeBin
from gpu_overcomm.runtime.signatures import ROUNDS
from tests.graphs import overlapping
from tests.simulator import counting, libraries, spans
from tests.simulator.machine import Launch, Synchronization


@pytest.fixture
def an_h100(simulated):
    """CuPy asks for a GPU's shape only once, so the runtime is told."""
    start = gpu_base.GpuRuntime.__init__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            gpu_base.GpuRuntime,
            "__init__",
            lambda self, _, __, *rest, **more: start(self, 132, 2048, *rest, **more),
        )
        yield simulated


def counted(machine, graph):
    with counting.through_the_cpu() as tallies:
        found = oc.communities(graph, device="cuda")
    assert list(found) == list(oc.communities(graph, device="cpu"))
    sums = (sum(getattr(each, name) for each in tallies) for name in ("barriers", "work", "span"))
    return timings.Counts(machine.n_launches(), machine.n_waits(), *sums), tallies


def with_a_hub_and_a_giant_group():
    """The giant has half of the nodes and of the edges, and the hub knows every third node."""
    small = oc.generators.lfr(10_000, 12, 50, on=1000, om=2)[0].edges.to_numpy()
    giant = np.random.default_rng(0).integers(10_000, 20_000, (60_000, 2))
    spokes = np.c_[np.zeros(6666, int), np.arange(1, 19_999, 3)]
    return oc.Graph.from_edges(np.vstack([small, giant, spokes]), device="cpu")


@pytest.mark.parametrize(
    ("has_a_team", "budget"),
    [(True, (540, 75, 2900, 2_800_000, 14_000)), (False, (720, 100, 5000, 2_800_000, 25_000))],
)
def test_the_main_method_keeps_its_budget(an_h100, monkeypatch, has_a_team, budget):
    if not has_a_team:
        monkeypatch.setattr(gpu_base.GpuRuntime, "suits_a_team", lambda _, size: size < 1 << 17)
    graph = with_a_hub_and_a_giant_group()
    counts, tallies = counted(an_h100, graph)
    assert np.less_equal(counts, budget).all(), counts
    large = [each for each in tallies if each.work >= graph.n_edges / 16]  # a pass over the arcs
    assert len(large) > 15
    assert [each for each in large if each.heaviest > each.work / 10] == []


@pytest.mark.parametrize("n_nodes", list(timings.COUNTS)[:2])
def test_the_counts_that_doctor_prints_are_todays(an_h100, n_nodes):
    counts, _ = counted(an_h100, timings.graph_of(n_nodes))
    assert list(counts) == pytest.approx(list(timings.COUNTS[n_nodes]), rel=0.1)


def test_a_span_follows_the_busiest_warp():
    bins = (DegreeBin(256, 1, 1), DegreeBin(32, 3, 2), DegreeBin(1, 40, 40))
    lists = [np.array([1000]), np.array([100, 64, 33]), np.array([5] * 32 + [2] * 8)]
    assert spans.of_step("", bins, lists)[2:] == (8 * 4 + (4 + 2) + 2 + 5 + 2, 6, 8 * 4)
    assert spans.of_step("", bins, lists, n_blocks=1).span == 4 + 6 + 5


def test_the_counted_barriers_are_those_that_the_kernels_pass(
    simulated, loops_are_spread, monkeypatch
):
    """Each block adds 1 to its team's first cell at each barrier."""
    edges, passed = oc.generators.lfr(900, 12, 60)[0].record.rows, []
    cooperate = CudaRuntime._cooperate

    def noting(runtime, entry, blocks, values, shared):
        was_taken = cooperate(runtime, entry, blocks, values, shared)
        words = np.frombuffer(values[0], "u8")
        cells = words[4] if len(values) > 1 else words[len(runtime._pack(ROUNDS, rounds)) // 8]
        passed.append(libraries.array_at(int(cells), 1, "i8")[0] / blocks)
        return was_taken

    def run():
        louvain.optimised(LocalEdges(runtime, edges.on(runtime)), None, 1, seed=0)
        propagate_labels(runtime, edges.on(runtime), 0.1, seed=0)

    runtime = CudaRuntime()
    rounds = (runtime.zeros(1, "u1"), runtime.zeros(1, "u8"), runtime.zeros(1, "i4"), 0, 0, 0)
    monkeypatch.setattr(CudaRuntime, "_cooperate", noting)
    run()
    with counting.through_the_cpu() as tallies:
        run()
    assert passed == [each.barriers for each in tallies if each.barriers]
    assert min(passed) > 20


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
    graph = oc.generators.lfr(900, 12, 60)[0]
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
    with pytest.warns(RuntimeWarning, match="refused a cooperative launch"):
        assert list(method(graph, device="cuda")) == list(method(graph, device="cpu"))
    assert not any(each.is_cooperative for each in simulated.happened(Launch))


def test_long_rows_use_each_kind_of_table_without_a_race(simulated, monkeypatch):
    """Two hubs need a table behind a lock, one a block's own, and one that on the chip."""
    hubs = [(0, 17_000), (1, 16_500), (2, 1500), (3, 600)]
    ends = np.vstack([np.c_[[hub] * size, 4 + np.arange(size)] for hub, size in hubs])
    rows = oc.Graph.from_edges(ends, device="cpu").record.rows
    simulated.finds_races = True
    found, expected = (
        louvain.optimised(LocalEdges(runtime, rows.on(runtime)), None, 1, 0, Effort(1))
        for runtime in (CudaRuntime(), CpuRuntime())
    )
    assert found.labels.tolist() == expected.labels.tolist()
    assert any(each.is_cooperative for each in simulated.happened(Launch))


def test_long_launches_are_cut_and_give_the_same(simulated, monkeypatch):
    graph = oc.generators.lfr(300, 8, 30)[0]
    monkeypatch.setattr(CudaRuntime, "longest_launch", 2 * (graph.n_nodes + 2 * graph.n_edges))
    for method, entry in ((oc.communities, "sweep_resolutions"), (oc.label_propagation, "loop")):
        simulated.reset()
        assert list(method(graph, device="cuda")) == list(method(graph, device="cpu"))
        assert simulated.entries().count(f"run_{entry}") > (1 if entry == "loop" else 3)
        assert entry == "loop" or len(simulated.happened(Synchronization)) > 2


def test_a_gpu_that_drives_a_display_gets_shorter_launches(simulated, monkeypatch):
    import cupy

    usual = CudaRuntime()
    attributes = {**cupy.cuda.Device().attributes, "KernelExecTimeout": 1}
    monkeypatch.setattr(cupy.cuda, "Device", lambda: SimpleNamespace(attributes=attributes))
    assert CudaRuntime().longest_launch < usual.longest_launch / 10
    assert usual.suits_a_team(1 << 25)
    assert not CudaRuntime().suits_a_team(1 << 25)


def test_what_a_little_graph_leaves_to_the_host_a_gpu_does_alike(simulated, monkeypatch):
    monkeypatch.setattr(CudaRuntime, "size_for_the_host", 0)
    graph = nx.disjoint_union(overlapping(), nx.path_graph(30))
    method = partial(oc.communities, graph, resolution=40, min_size=5)
    assert list(method(device="cuda")) == list(method(device="cpu"))
    assert "run_choose_partners" in simulated.entries()


def test_running_sums_span_many_blocks(gpu):
    runtime = devices.runtime_for("cuda")
    for kind, top in (("bool", 1), ("int32", 2**31 - 1), ("int64", 2**47)):
        values = (runtime.xp.arange(20_000) % 3 * (top // 2) + 1).astype(kind)
        sums = runtime.xp.empty(len(values), "int64")
        runtime.running_sums(values, sums)
        assert sums.get().tolist() == values.get().cumsum(dtype="int64").tolist()
