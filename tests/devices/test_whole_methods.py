"""Each method through the production CUDA path gives the CPU's answer."""

from functools import partial
from importlib import import_module

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, edge_set, overlapping

PAPER = partial(oc.ego_splitting, preset="paper")
METHODS = {
    "paper": PAPER,
    "default": oc.ego_splitting,
    "thorough": partial(oc.ego_splitting, preset="thorough"),
    "refine": lambda graph, **options: oc.refine(graph, PAPER(graph, device="cpu"), **options),
    "unweighted": partial(oc.ego_splitting, weight=False),
    "capped": partial(PAPER, max_neighbors=8),
    "components": partial(PAPER, local_clustering="components", global_clustering="components"),
    "functions": partial(
        PAPER, local_clustering=nx.connected_components, global_clustering=nx.connected_components
    ),
    "FLFA": oc.fast_leader_follower,
    "LFA": partial(oc.leader_follower, finish=True),
    "cliques": partial(oc.clique_communities, epsilon=0.1, min_size=4),
    "relaxed cliques": partial(oc.clique_communities, relaxed=True),
    "dense": partial(oc.dense_communities, alpha=0.8, robust=True, max_size=15),
    "exhaustive": partial(
        oc.dense_communities,
        alpha=0.8,
        max_size=15,
        search="exhaustive",
        sample_size=3,
        subset_size=2,
    ),
    "sparse": partial(oc.sparse_communities, size=9, b=2.5, epsilon=0.3),
    "label propagation": oc.label_propagation,
    "connected components": oc.connected_components,
}


@pytest.mark.parametrize("memory_limit", [None, 8000], ids=["roomy", "tiny batches"])
@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_covers_equal_the_cpus(gpu, method, memory_limit):
    graph = oc.Graph.from_edges(overlapping(), weight=True)
    expected = method(graph, device="cpu")
    found = method(graph.to("cuda"), device="cuda", memory_limit=memory_limit)
    assert len(expected) > 0
    assert list(found) == list(expected)
    pd.testing.assert_frame_equal(found.details, expected.details)
    pd.testing.assert_frame_equal(found.to_frame().to_pandas(), expected.to_frame())
    pd.testing.assert_frame_equal(found.edge_communities().to_pandas(), expected.edge_communities())


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("n_nodes", [0, 3])
def test_graphs_without_edges(gpu, method, n_nodes):
    graph = oc.Graph.from_edges(nx.empty_graph(n_nodes))
    assert list(method(graph.to("cuda"), device="cuda")) == list(method(graph, device="cpu"))


def test_the_persona_graph(gpu):
    graph = oc.Graph.from_edges(overlapping())
    found, expected = (oc.persona_graph(graph.to(each), device=each) for each in ("cuda", "cpu"))
    assert edge_set(found.graph) == edge_set(expected.graph)
    assert found.owner.to_pandas().tolist() == expected.owner.tolist()


@pytest.mark.parametrize("clustering", ["components", "leiden", "louvain"])
def test_cugraph_partitions_the_personas(gpu, clustering):
    groups = [range(start, start + 7) for start in range(0, 30, 6)]
    cover = PAPER(cliques(*groups), global_clustering=clustering, device="cuda")
    assert as_sets(cover) == as_sets(groups)


def test_results_live_where_the_graph_does(gpu):
    pairs = np.array(cliques(range(6)))
    on_gpu = import_module("cupy").asarray(pairs)
    assert isinstance(oc.ego_splitting(pairs, device="cuda").to_frame(), pd.DataFrame)
    frame = oc.ego_splitting(on_gpu, device="cpu").to_frame()
    assert isinstance(frame, import_module("cudf").DataFrame)


def test_ids_that_cudf_cannot_hold_still_run_on_the_gpu(gpu):
    edges = cliques([(0, 1), "a", 3, frozenset(), 2.5])
    assert len(oc.ego_splitting(edges, device="cuda")) == 1
    with pytest.raises(oc.InputError, match="pass device='cuda' to the method"):
        oc.Graph.from_edges(edges, device="cuda")
