"""What a run asks of a GPU's memory, and what happens when there is too little."""

from contextlib import suppress
from importlib import import_module

import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm.devices import gpu
from gpu_overcomm.runtime.cuda import CudaRuntime
from tests.graphs import overlapping
from tests.simulator.machine import Allocation, Launch
from tests.simulator.memory import heap


def test_a_failed_allocation_is_retried_with_fewer_teams(simulated):
    expected = oc.ego_splitting(overlapping(), weight=True, device="cpu")
    oc.ego_splitting(overlapping(), weight=True, device="cuda")
    assert sum(each.size > 40_000 for each in simulated.happened(Allocation)) > 1
    simulated.largest_allocation = 40_000
    assert list(oc.ego_splitting(overlapping(), weight=True, device="cuda")) == list(expected)


def test_running_out_of_memory_says_what_was_free(simulated):
    simulated.total_bytes = heap().used_bytes + 100
    with pytest.raises(oc.DeviceError, match=r"ran out of memory with [\d,]+ bytes free"):
        oc.ego_splitting(overlapping(), device="cuda")


def test_scratch_past_the_limit_says_what_was_needed(simulated):
    with pytest.raises(oc.DeviceError, match=r"needs [\d,]+ bytes.*memory_limit is 100"):
        oc.ego_splitting(overlapping(), weight=True, device="cuda", memory_limit=100)


def test_a_run_pools_its_memory_and_gives_it_back(simulated):
    cuda, graph = import_module("cupy").cuda, oc.Graph.from_edges(overlapping(), device="cuda")
    allocator, used = cuda.get_allocator(), heap().used_bytes
    simulated.reset()
    cover = oc.ego_splitting(graph, device="cuda")
    assert len(simulated.happened(Allocation)) < 12 < len(simulated.happened(Launch)) / 10
    assert cuda.get_allocator() is allocator
    assert heap().used_bytes - used <= 8 * (len(cover) + 1) + 4 * int(cover.sizes.sum())


def test_all_rounds_are_one_launch(simulated):
    oc.label_propagation(overlapping(), device="cuda")
    assert simulated.entries().count("run_loop") == 1
    assert "run_choose_labels" not in simulated.entries()


def test_a_sort_that_swallows_a_shortage_ends_the_run(simulated, monkeypatch):
    """As Thrust's does before CuPy 14.1."""

    def sort(runtime, keys):
        with suppress(MemoryError):
            runtime.xp.empty(2 * simulated.total_bytes, "uint8")

    monkeypatch.setattr(CudaRuntime, "sort", sort)
    for work in (oc.ego_splitting, oc.Graph.from_edges):
        with pytest.raises(oc.DeviceError, match="ran out of memory"):
            work(import_module("cupy").asarray([(2, 1), (0, 1), (0, 2)]))


def test_what_the_users_pool_holds_idle_counts_as_free(simulated):
    cuda = import_module("cupy").cuda
    pool, before = cuda.MemoryPool(), CudaRuntime().free_bytes()
    with cuda.using_allocator(pool.malloc):
        pool.malloc(1 << 20)
        assert heap().free_bytes < before == CudaRuntime().free_bytes()
    pool.free_all_blocks()


def test_work_leaves_a_users_stream_for_the_default_one(simulated):
    cupy = import_module("cupy")
    pairs = cupy.asarray(np.array(overlapping().edges))
    with cupy.cuda.Stream(non_blocking=True) as own:
        simulated.reset()
        oc.ego_splitting(pairs).to_frame()
    assert ("launch", own.ptr) not in simulated.streams
    assert (simulated.streams[0], simulated.streams[-1]) == (("wait", own.ptr), ("wait", 0))


def test_data_on_another_gpu_is_refused(simulated, monkeypatch):
    graph = oc.Graph.from_edges(overlapping(), device="cuda")
    monkeypatch.setattr(gpu, "fault", lambda *_: None)
    simulated.current_gpu = 1
    with pytest.raises(oc.DeviceError, match="data is on GPU 0"):
        oc.connected_components(graph)
