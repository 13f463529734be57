"""A worker whose tasks run on the GPU. It is a thread of this process, to share the simulator."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client, LocalCluster

import gpu_overcomm as oc
from gpu_overcomm import devices
from gpu_overcomm.distributed import blocks, cluster, residence
from gpu_overcomm.distributed.blocks import Block
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import to_host
from tests.distributed.test_cluster import as_if_large, assert_same
from tests.graphs import overlapping
from tests.simulator.machine import Allocation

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
        assert not residence._POOLS + list(residence._HELD)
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


def test_a_workers_tasks_share_one_pool(simulated):
    def task():
        xp = cluster.Where("cuda", None).runtime.xp
        return sum(xp.zeros(1000).size for _ in range(5))

    assert [residence.spilling(task) for _ in range(20)] == [5000] * 20
    assert len(simulated.happened(Allocation)) <= 2
    residence.vacate()


def test_blocks_are_sized_by_a_workers_share_of_its_gpu(simulated):
    simulated.total_bytes = 1 << 30
    place = {"host": "127.0.0.1", "protocol": "tcp://", "memory_limit": "8GB"}
    place["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **place) as local,
        Client(local, set_as_default=False) as client,
    ):
        assert cluster.Cluster(client, cluster.Where("cuda", 1), print).memory() == 1 << 29


@pytest.mark.parametrize(
    ("has_dask_cuda", "workers", "expected"),
    [(True, 2, None), (True, 3, ["4", "7", "4"]), (False, None, ["4", "7"])],
)
def test_local_workers_are_dealt_the_gpus(simulated, monkeypatch, has_dask_cuda, workers, expected):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,7")
    monkeypatch.setattr(cluster, "find_spec", lambda _: has_dask_cuda)
    monkeypatch.setitem(
        sys.modules, "dask_cuda", SimpleNamespace(LocalCUDACluster=lambda **_: None)
    )
    monkeypatch.setattr(cluster, "LocalCluster", dict)
    monkeypatch.setattr(cluster.signal, "signal", lambda *_: None)
    options, dealt = cluster.local_cluster(workers, "cuda"), None
    if options:
        dealt = []
        for name, value in options["env"].items():
            monkeypatch.setenv(name, value)
        for number in range(options["n_workers"]):
            cluster.dask_setup(SimpleNamespace(name=number))
            dealt.append(os.environ["CUDA_VISIBLE_DEVICES"])
    assert dealt == expected
