"""A worker whose tasks run on the GPU. It is a thread of this process, to share the simulator."""

import numpy as np
import pytest
from distributed import Client, LocalCluster

import gpu_overcomm as oc
from gpu_overcomm import devices
from gpu_overcomm.distributed import blocks, residence
from gpu_overcomm.distributed.blocks import Block
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import to_host
from tests.distributed.test_cluster import as_if_large, assert_same
from tests.graphs import overlapping

pytestmark = pytest.mark.slow


def block_of(value):
    return Block(0, 1, Csr(np.array([0, 1000]), np.full(1000, value, np.int32)))


def test_the_cover_is_the_cpus(gpu, monkeypatch):
    as_if_large(monkeypatch, tiny_arcs=0)
    monkeypatch.setattr(blocks, "_BLOCKS_IN_MEMORY", 2**34 // 2500)  # for several blocks
    graph, options = overlapping(), {"resolution": 2, "weight": True}
    place = {"host": "127.0.0.1", "protocol": "tcp://", "memory_limit": None}
    place["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **place) as local,
        Client(local, set_as_default=False) as client,
    ):
        found = oc.distributed.communities(graph, client, partitions=3, device="cuda", **options)
    assert_same(found, oc.communities(graph, device="cpu", **options))


def test_blocks_stay_on_the_device_until_it_is_full(gpu, monkeypatch):
    runtime, first, second = devices.runtime_for("cuda"), block_of(1), block_of(2)
    held = residence.rows_of(runtime, first)
    assert isinstance(held.targets, runtime.xp.ndarray)
    residence.rows_of(runtime, second)
    assert residence.rows_of(runtime, first) is held

    monkeypatch.setattr(runtime, "free_bytes", lambda: 5000)
    residence.rows_of(runtime, block_of(3))
    again = residence.rows_of(runtime, first)
    assert again is not held
    assert (to_host(again.targets) == 1).all()


def test_a_task_that_fills_the_device_runs_again_with_it_empty(gpu):
    runtime, other = devices.runtime_for("cuda"), block_of(1)
    held = residence.rows_of(runtime, other)

    def task():
        if residence.rows_of(runtime, other) is held:
            raise MemoryError
        return "done"

    assert residence.spilling(task) == "done"
