import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, small_graphs
from tests.reference.ego_splitting import potts_score


@given(small_graphs(), st.integers(0, 9))
def test_propagation_ends_with_each_node_on_a_commonest_label(graph, seed):
    parts = list(oc.label_propagation(graph, seed=seed))
    assert sorted(node for part in parts for node in part) == sorted(graph)
    for part in parts:
        for node in part:
            best = max(potts_score(graph, node, other, alpha=0) for other in parts)
            assert potts_score(graph, node, part, alpha=0) == best


@pytest.mark.parametrize(
    "graph", [nx.path_graph(2), nx.cycle_graph(4), nx.complete_bipartite_graph(3, 3)]
)
@pytest.mark.parametrize("alpha", [0, 0.1])
def test_propagation_settles_where_synchronous_updates_oscillate(graph, alpha):
    for seed in range(30):
        reports = []
        parts = oc.label_propagation(
            graph, alpha=alpha, seed=seed, progress=lambda *report, to=reports: to.append(report)
        )
        assert reports[-1] == ("label propagation", len(graph), len(graph))
        assert min(map(len, parts)) >= 2


def test_the_potts_penalty_breaks_up_sparse_communities():
    graph = nx.gnp_random_graph(200, 0.1, seed=1)
    assert len(oc.label_propagation(graph)) == 1
    assert len(oc.label_propagation(graph, alpha=0.5)) > 20


def test_weights_decide_a_nodes_side():
    edges = [(u, v, 5) for u, v in cliques(range(5), range(5, 10))]
    edges += [(10, 0, 1), (10, 1, 1), (10, 5, 4)]
    assert oc.label_propagation(edges, weight=True)[0] == {5, 6, 7, 8, 9, 10}
    assert oc.label_propagation(edges)[0] == {0, 1, 2, 3, 4, 10}


@given(small_graphs(60))
def test_components_equal_networkx(graph):
    assert as_sets(oc.connected_components(graph)) == as_sets(nx.connected_components(graph))
