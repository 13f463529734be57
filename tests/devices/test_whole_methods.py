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
    "communities": partial(oc.communities, complete=True),
    "a count of communities": partial(oc.communities, n_communities=3),
    "one resolution": partial(oc.communities, resolution=2),
    "confidence within a size": partial(oc.communities, max_size=7, confidence=True),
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


@pytest.mark.filterwarnings("ignore:.*the seeds have no community")
def test_what_starts_from_known_nodes_equals_the_cpus(gpu):
    graph = oc.Graph.from_edges(overlapping(), weight=True)
    groups = dict(enumerate([graph.nodes[:2].tolist(), graph.nodes[[1, 9, -1]].tolist()]))
    on_gpu = graph.to("cuda")
    near = oc.around(on_gpu, groups, device="cuda")
    pd.testing.assert_frame_equal(near, oc.around(graph, groups, device="cpu"))
    found = oc.communities(on_gpu, known=groups, device="cuda")
    expected = oc.communities(graph, known=groups, device="cpu")
    assert (list(found), found.notes) == (list(expected), expected.notes)
    assert found.to_frame().to_pandas()["label"].dropna().tolist() == (
        expected.to_frame()["label"].dropna().tolist()
    )


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("n_nodes", [0, 3])
def test_graphs_without_edges(gpu, method, n_nodes):
    graph = oc.Graph.from_edges(nx.empty_graph(n_nodes))
    assert list(method(graph.to("cuda"), device="cuda")) == list(method(graph, device="cpu"))


@pytest.mark.parametrize("memory_limit", [None, 8000], ids=["roomy", "tiny batches"])
@pytest.mark.parametrize("kind", [{}, {"weighted": True}, {"facets": True}], ids=str)
def test_self_determined_communities(gpu, kind, memory_limit):
    system, truth = oc.generators.planted_affinities(28, 3, size=10, noise=0.05, **kind)
    terms = {"alpha": 0.6, "beta": 0.45}
    find = partial(oc.self_determined_communities, system, min_size=9, max_size=11, **terms)
    found, expected = find(device="cuda", memory_limit=memory_limit), find(device="cpu")
    assert as_sets(truth) <= as_sets(found)
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    pd.testing.assert_frame_equal(found.details, expected.details)
    near = partial(oc.local_community, system, min(truth[0]), size=10, **terms)
    assert near(device="cuda") == near(device="cpu")


@pytest.mark.parametrize(
    "options", [{}, {"subset_size": 2}, {"sample_size": 2, "samples": 2}], ids=str
)
def test_exhaustive_self_determined_communities(gpu, options):
    system, truth = oc.generators.planted_affinities(8, 2, size=4, noise=0)
    options = {"search": "exhaustive", "min_size": 4, "max_size": 4, **options}
    assert oc.self_determined_communities(system, device="cuda", **options) == truth


def test_the_hierarchy(gpu):
    graph = oc.Graph.from_edges(overlapping(), weight=True)
    found, expected = (oc.hierarchy(graph.to(each), device=each) for each in ("cuda", "cpu"))
    assert list(map(list, found)) == list(map(list, expected))
    assert found.summary.equals(expected.summary)
    assert found.parents(0).tolist() == expected.parents(0).tolist()


def test_the_tree_and_its_update(gpu):
    graph, trees = nx.les_miserables_graph(), {"cuda": None, "cpu": None}
    for _ in range(2):
        for device, before in trees.items():
            given = oc.Graph.from_edges(graph, device=device)
            trees[device] = oc.tree(given, max_size=6, previous=before, device=device)
        found, expected = trees.values()
        assert list(map(list, found)) == list(map(list, expected))
        assert found.to_frame().equals(expected.to_frame())
        assert found.cover().labels().equals(expected.cover().labels())
        assert (found.best.shares() != expected.best.shares()).nnz == 0
        graph.add_edge("Napoleon", "Newcomer")


def test_certificates_and_shortest_paths(gpu):
    graph = oc.Graph.from_edges(overlapping(), weight=True)
    cover, on_gpu = PAPER(graph, device="cpu"), graph.to("cuda")
    found = oc.certify(on_gpu, cover, device="cuda").to_pandas()
    pd.testing.assert_frame_equal(found, oc.certify(graph, cover, device="cpu"))
    lifted = (
        oc.lift(on_gpu, "shortest-path", max_choices=9, device=each) for each in ("cuda", "cpu")
    )
    pd.testing.assert_frame_equal(*(system.to_frame() for system in lifted))


def test_the_semidefinite_programme(gpu):
    graph, truth = oc.generators.intersection_multigraph(5, 2, size=12, additions=0.1)
    found = oc.intersection_communities(
        graph.to("cuda"), n_communities=5, memberships=2, device="cuda"
    )
    assert found == truth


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


def test_summaries(gpu):
    graph = oc.Graph.from_edges(overlapping())
    for show in (str, oc.Graph._repr_html_):
        assert show(graph.to("cuda")) == show(graph).replace("on cpu", "on cuda")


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
