import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm import _native
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.propagation import propagate_labels
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.graphs import overlapping

NODES = np.arange(4, dtype=np.int32)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((NODES,), "takes 2 values"),
        ((NODES.astype(np.int64), NODES), "dtype int32"),
        ((np.arange(8, dtype=np.int32)[::2], NODES), "contiguous"),
        (([0, 1, 2, 3], NODES), "on this device"),
        ((None, NODES), "None"),
        ((NODES, np.frombuffer(bytes(16), np.int32)), "writeable"),
    ],
)
def test_a_launch_checks_its_arguments(arguments, message):
    runtime = CpuRuntime()
    with pytest.raises(TypeError, match=message):
        runtime.launch("label_by_root", runtime.each(4), *arguments)


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("share", [0.001, 0.3, 1])
@pytest.mark.parametrize("count", [1, 63, 65, 300_001])
def test_each_tagged_item_runs_once(count, share, threads):
    runtime, random = CpuRuntime(threads=threads), np.random.default_rng(count)
    others = random.choice([0, 1, 127, 129, 255], count)
    tags = np.where(random.random(count) < share, 128, others).astype(np.uint8)
    itself = Csr(np.arange(count + 1), np.arange(count, dtype=np.int32))
    visits, places = np.zeros((2, count), np.int32)
    runtime.launch("draw_places", runtime.each(count), itself, visits, places, only=(tags, 128))
    assert np.array_equal(visits, tags == 128)


def test_scratch_past_the_limit_is_refused_with_the_cure():
    with pytest.raises(oc.InputError, match="raise memory_limit"):
        oc.ego_splitting(overlapping(), memory_limit=64, device="cpu")


def test_ctrl_c_stops_a_kernel_part_way_and_other_threads_run_meanwhile(request):
    # A shell starts its background jobs with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    graph = oc.Graph.from_edges(np.random.default_rng(0).integers(0, 2500, (1_500_000, 2)))
    reports, started = [], threading.Event()

    def report(stage, done, total):
        reports.append((stage, done, total))
        started.set()

    def interrupt():  # it can only run if the kernel has released the GIL
        started.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        oc.ego_splitting(graph, device="cpu", progress=report)
    stage, done, total = reports[-1]
    assert stage == "ego-nets"
    assert done < total


def count_communities():
    graph = nx.powerlaw_cluster_graph(3000, 5, 0.8, seed=1)
    return len(oc.ego_splitting(graph, device="cpu", threads=4))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_methods_work_after_a_fork():
    expected = count_communities()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_communities).get(timeout=120) == expected


def test_methods_can_run_at_once_and_from_within_a_progress_report():
    expected, nested = count_communities(), []

    def report(stage, done, total):
        if not nested:
            nested.append(count_communities())

    graph = nx.powerlaw_cluster_graph(3000, 5, 0.8, seed=1)
    assert [len(oc.ego_splitting(graph, threads=4, progress=report)), *nested] == [expected] * 2
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda _: count_communities(), range(6))) == {expected}


def test_both_ways_to_pack_arguments_agree(monkeypatch):
    seen = set()

    def pack(runtime, signature, values):
        plain = signature.pack(values, np.ndarray, _native.address_of)
        if (quick := _native.pack(signature.name, values, np.ndarray)) is not None:
            assert quick == plain
            seen.add(signature.name)
        return plain

    monkeypatch.setattr(CpuRuntime, "_pack", pack)
    oc.communities(overlapping(), device="cpu", seed=2**64 - 1)
    assert len(seen) > 30


@pytest.mark.parametrize("threads", [1, 3])
def test_a_loop_in_one_call_is_its_separate_launches(threads):
    class Separate(CpuRuntime):
        _repeat = Runtime._repeat

    rows = oc.generators.lfr(20_000, 10, 100, mu=0.4)[0].record.rows
    results = [
        (
            propagate_labels(runtime, rows, 0.1, 7),
            LocalEdges(runtime, rows).moved(None, 1, 7).labels,
        )
        for runtime in (CpuRuntime(threads=threads), Separate(threads=threads))
    ]
    assert np.array_equal(*results)
