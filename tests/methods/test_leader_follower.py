import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, small_graphs, to_networkx
from tests.reference import leader_follower as reference

METHODS = [oc.fast_leader_follower, oc.leader_follower]


@settings(max_examples=40)
@given(st.integers(1, 30), st.sampled_from([0, 0.3, 0.9]), st.integers(0, 2**16))
def test_theorems_2_and_3(n_communities, inherit, seed):
    graph, truth = oc.generators.sequential_communities(
        60, n_communities, inherit=inherit, seed=seed
    )
    maximal = as_sets(nx.find_cliques(to_networkx(graph)))
    assert as_sets(oc.leader_follower(graph)) == maximal == as_sets(truth)
    led = {each for each in maximal if any(len(truth.communities_of(node)) == 1 for node in each)}
    assert led <= as_sets(oc.fast_leader_follower(graph))


@settings(max_examples=200)
@given(small_graphs(), st.integers(0, 3))
def test_both_equal_the_pseudocode(graph, seed):
    fast = oc.fast_leader_follower(graph, seed=seed)
    assert dict(zip(fast.leaders, fast, strict=True)) == reference.fast_leader_follower(graph, seed)
    found = oc.leader_follower(graph, seed=seed)
    assert as_sets(found) == as_sets(reference.leader_follower(graph))
    assert all(leader in each for leader, each in zip(found.leaders, found, strict=True))


@pytest.mark.parametrize("method", METHODS)
def test_the_prime_graph(method):
    graph, truth = oc.generators.prime_graph(1000)
    assert (graph.n_edges, len(truth)) == (195_309, 168)
    assert method(graph) == truth


@pytest.mark.parametrize("method", METHODS)
def test_threads_change_nothing(method):
    graph, _ = oc.generators.sequential_communities(20_000, 6000)
    one, several = method(graph, threads=1), method(graph, threads=7)
    assert (list(one), one.leaders) == (list(several), several.leaders)


def test_a_core_is_reported_and_can_be_finished():
    #  a - b - c - x   the ring has no simplicial node
    #  |       | /
    #  f - e - d
    edges = [*nx.cycle_graph("abcdef").edges, *cliques("cdx")]
    found = oc.leader_follower(edges)
    assert list(found) == [set("cdx")]
    assert "4 nodes, which --finish" in found.notes[0]
    finished = oc.leader_follower(edges, finish=True)
    assert finished.membership_counts.min() == 1
    assert set("cdx") in list(finished)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["path", "star", "fan", "clique"])
def test_shapes_that_defeat_a_simple_schedule(shape):
    nodes = np.arange(999_999)
    path, star = np.c_[nodes, nodes + 1], np.c_[np.full_like(nodes, -1), nodes]
    edges, n_cliques = {
        "path": (path, 999_999),
        "star": (star, 999_999),
        "fan": (np.r_[path, star], 999_999),
        "clique": (np.c_[np.triu_indices(3000, 1)], 1),
    }[shape]
    graph = oc.Graph.from_edges(edges)
    assert len(oc.leader_follower(graph)) == n_cliques
    assert oc.fast_leader_follower(graph).membership_counts.min() == 1


@pytest.mark.slow
def test_film_casts(data):
    path = data / "real/movies/truth.txt.gz"
    graph = oc.read_graph(path, format="affiliations")
    assert (graph.n_nodes, graph.n_edges) == (148_491, 8_657_731)
    for method in METHODS:
        assert oc.metrics.symmetric_f1(method(graph), oc.read_cover(path)) >= 0.99
