from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import gpu_overcomm as oc
from gpu_overcomm.generators import expected_degree, sparse_model
from tests.graphs import cliques, graphs_with_sets, small_graphs, to_networkx

CLIQUES = partial(expected_degree, 2000, 90, min_size=30, max_size=60, alpha=1)
PLANTED = {
    "cliques": (CLIQUES, oc.clique_communities, {"min_size": 30, "max_size": 60}),
    "cliques by default": (CLIQUES, oc.clique_communities, {}),
    "cliques of any size": (
        partial(expected_degree, 2000, 24, min_size=20, max_size=400, alpha=1),
        oc.clique_communities,
        {"min_size": 20, "max_size": 400},
    ),
    "dense": (
        expected_degree,
        oc.dense_communities,
        {"min_size": 100, "max_size": 150, "alpha": 0.7},
    ),
    "dense, sweeping alpha": (expected_degree, oc.dense_communities, {"min_size": 50}),
    "unequal affinities": (
        partial(expected_degree, alpha=0.6, max_alpha=1),
        oc.dense_communities,
        {"min_size": 100, "max_size": 150, "alpha": 0.6, "robust": True},
    ),
}


def closed_adjacency(graph):
    return nx.to_numpy_array(graph, sorted(graph), weight=None) + np.eye(len(graph))


def fractions(adjacency, members):
    """The weakest member's and the strongest outsider's, for nodes numbered from 0."""
    inside = np.isin(np.arange(len(adjacency)), list(members))
    shares = adjacency[:, inside].mean(1)
    return shares[inside].min(), shares[~inside].max(initial=0)


def assert_certified(adjacency, cover, least_gap):
    for members, row in zip(cover, cover.details.itertuples(), strict=True):
        assert (row.inside, row.outside) == pytest.approx(fractions(adjacency, members))
        assert row.gap == pytest.approx(row.inside - row.outside)
        assert row.gap >= least_gap - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", PLANTED)
def test_exactly_the_planted_communities(case, seed):
    make, method, options = PLANTED[case]
    graph, truth = make(seed=seed)
    found = method(graph, seed=seed, **options)
    assert found == truth
    adjacency = np.eye(graph.n_nodes)
    adjacency[graph.edges["source"], graph.edges["target"]] = 1
    assert_certified(np.maximum(adjacency, adjacency.T), found, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "options"), [(0, {"size": 900, "b": 12}), (1, {"size": 900}), (2, {})]
)
def test_the_sparse_model(seed, options):
    graph, truth = sparse_model(3, size=900, b=12, ambient=0.005, seed=seed)
    found = oc.sparse_communities(graph, **options)
    assert found == truth
    assert float(found.notes[0].split()[2].rstrip(",")) == pytest.approx(12, rel=0.05)


@pytest.mark.parametrize(
    "method", [oc.clique_communities, oc.dense_communities, oc.sparse_communities]
)
@pytest.mark.parametrize("density", [0.005, 0.05])
def test_a_random_graph_gives_nothing_and_says_why(method, density):
    found = method(nx.fast_gnp_random_graph(2000, density, seed=1))
    assert len(found) == 0
    assert "nothing found, because" in found.notes[-1]
    assert "--min-size" in found.notes[-1]


@given(small_graphs())
def test_whatever_is_returned_is_certified(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    found = oc.clique_communities(graph, min_size=3, epsilon=0.3)
    assert_certified(closed_adjacency(graph), found, 0.3)
    assert (found.details["inside"] == 1).all()
    assert_certified(closed_adjacency(graph), oc.dense_communities(graph, min_size=3), 0.2)


@given(graphs_with_sets())
def test_certify_takes_any_sets_in_their_order(case):
    graph, groups = case
    expected = [fractions(closed_adjacency(graph), group) for group in groups]
    found = oc.certify(graph, groups)
    assert list(found.columns) == ["community", "size", "inside", "outside", "gap"]
    assert found[["inside", "outside"]].to_numpy().ravel() == pytest.approx(np.ravel(expected))


@pytest.mark.parametrize(("alpha", "epsilon"), [(1, 0.2), (0.8, 0.3)])
def test_theorem_7_with_nodes_in_the_gap(alpha, epsilon):
    graph, truth = expected_degree(1000, 12, min_size=60, max_size=80, alpha=alpha)
    random = np.random.default_rng(0)
    hangers_on = [
        (1000 + 6 * number + extra, member)
        for number, members in enumerate(truth)
        for extra in range(6)
        for member in random.permutation(sorted(members))[
            : int(len(members) * (alpha - 0.03 * (extra + 1)))
        ]
    ]
    edges = pd.concat([graph.edges, pd.DataFrame(hangers_on, columns=graph.edges.columns)])
    graph = oc.Graph.from_edges(edges, nodes=range(1000))
    method = oc.clique_communities if alpha == 1 else partial(oc.dense_communities, alpha=alpha)
    options = {"min_size": 40, "max_size": 100, "epsilon": epsilon}
    assert not any(each in list(truth) for each in method(graph, **options))
    found, adjacency = method(graph, relaxed=True, **options), closed_adjacency(to_networkx(graph))
    assert len(found) == len(truth)
    assert all(fractions(adjacency, each)[0] >= alpha - epsilon for each in found)
    assert all(
        max(len(true & each) for each in found) >= (1 - epsilon) * len(true) for true in truth
    )


def test_the_overlaps_of_three_cliques_are_not_a_fourth():
    shared = [range(start, start + 6) for start in (0, 6, 12)]
    groups = [[*shared[i], *shared[i - 1], *range(20 + 10 * i, 30 + 10 * i)] for i in range(3)]
    assert oc.certify(cliques(*groups), [range(18)])["gap"][0] > 0.3
    assert oc.clique_communities(cliques(*groups)) == oc.Cover(groups)


@pytest.mark.parametrize(
    ("method", "alpha", "options"),
    [
        (oc.clique_communities, 1, {"max_size": 14}),
        (oc.clique_communities, 1, {"max_size": 44, "anchor_size": 1}),
        (partial(oc.dense_communities, alpha=0.95), 0.95, {"max_size": 14}),
        (
            partial(oc.dense_communities, alpha=0.95, robust=True),
            0.95,
            {"max_size": 14, "anchor_size": 1},
        ),
        (oc.dense_communities, 0.95, {"max_size": 14}),
    ],
    ids=["Theorem 1", "Theorem 6", "Theorem 3", "Theorem 4", "Theorem 5"],
)
def test_guided_and_exhaustive_agree(method, alpha, options):
    graph, truth = expected_degree(60, 4, min_size=10, max_size=14, memberships=2, alpha=alpha)
    sizes = {"sample_size": 6, "subset_size": 3}
    exhaustive = method(graph, min_size=10, search="exhaustive", **sizes, **options)
    assert exhaustive == method(graph, min_size=10, max_size=options["max_size"]) == truth


@pytest.mark.parametrize("method", [oc.clique_communities, oc.dense_communities])
def test_the_papers_constants_are_refused_with_the_count(method):
    with pytest.raises(oc.InputError, match=r"would try over 10\^\d+ subsets.*--subset-size"):
        method(CLIQUES()[0], search="exhaustive")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_size": 9, "max_size": 8}, "max_size must be 9 or more"),
        ({"alpha": 0.5, "epsilon": 0.6}, "epsilon must be"),
        ({"search": "all"}, "search must be one of"),
        ({"sample_size": 65}, "at most 64"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(oc.InputError, match=message):
        oc.dense_communities(cliques(range(5)), **options)
