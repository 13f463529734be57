"""Each vector path that this processor has gives the plain path's answer."""

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm.devices.self_check import check_kernels, planted_graph
from gpu_overcomm.runtime.cpu import VECTOR_PATHS, CpuRuntime


@pytest.fixture(params=range(1, len(VECTOR_PATHS)), ids=VECTOR_PATHS[1:])
def path(request, monkeypatch):
    monkeypatch.setattr(CpuRuntime, "vector_path", 0)
    return request.param


def test_every_kernel_gives_the_same(path):
    class Wide(CpuRuntime):
        vector_path = path

    faults = check_kernels(lambda sizes: Wide(), graph_and_groups=planted_graph(330, 3))
    assert set(faults.values()) == {None}


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", [oc.communities, oc.ego_splitting])
def test_a_whole_method_gives_the_same_cover(path, monkeypatch, method, weighted):
    edges = nx.to_pandas_edgelist(nx.powerlaw_cluster_graph(4000, 6, 0.6, seed=1))
    edges["weight"] = np.random.default_rng(0).pareto(2, len(edges))
    graph = oc.Graph.from_edges(edges, weight=weighted)
    plain = method(graph, device="cpu")
    monkeypatch.setattr(CpuRuntime, "vector_path", path)
    wide = method(graph, device="cpu")
    assert (list(wide), wide.notes) == (list(plain), plain.notes)
