from functools import partial
from math import comb

import networkx as nx
import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm import generators
from tests.graphs import edge_set

SEEDED = [
    generators.expected_degree,
    generators.intersection_multigraph,
    generators.lfr,
    generators.overlapping_clusters,
    generators.sequential_communities,
    partial(generators.sparse_model, size=200),
]
FAMILIES = {
    "mu0.01": {"k": 25, "mu": 0.01, "minc": 20, "maxc": 50, "on": 500, "om": 3},
    "mu0.3": {"k": 10, "mu": 0.3, "minc": 5, "maxc": 50, "on": 100, "om": 2},
    "om4": dict(N=2000, k=160 / 3, maxk=80, mu=0.25, minc=30, maxc=60, t2=2, on=2000, om=4),  # noqa: C408
    "large": {"N": 100_000, "k": 20, "maxk": 200, "minc": 10, "maxc": 200, "on": 20_000, "om": 3},
}


def shared(cover):
    belongs = cover.to_sparse()
    return np.triu((belongs @ belongs.T).toarray(), 1)


def multiplicities(graph):
    matrix = np.zeros((graph.n_nodes,) * 2)
    matrix[graph.edges["source"], graph.edges["target"]] = graph.edges.get("weight", 1)
    return matrix


def statistics(graph, truth):
    """Degrees, sizes, overlap and mixing."""
    nodes, belongs = truth.nodes, truth.to_sparse()
    ends = [nodes.get_indexer(graph.edges[end]) for end in ("source", "target")]
    leaves = belongs[ends[0]].multiply(belongs[ends[1]]).sum(1) == 0
    degrees = np.bincount(np.concatenate(ends))
    mixing = np.bincount(np.concatenate(ends), np.tile(leaves, 2)) / degrees
    overlap = [(truth.membership_counts > 1).sum(), truth.membership_counts.max()]
    return (
        degrees.mean(),
        degrees.std(),
        truth.sizes.mean(),
        truth.sizes.std(),
        *overlap,
        mixing.mean(),
    )


@pytest.mark.parametrize("generator", SEEDED)
def test_the_seed_decides(generator):
    (first, truth), (again, same), (other, _) = (generator(seed=seed) for seed in (1, 1, 2))
    assert first.edges.equals(again.edges)
    assert truth == same
    assert not first.edges.equals(other.edges)


@pytest.mark.parametrize("family", FAMILIES)
def test_lfr_resembles_the_original_programs(data, family):
    files = sorted((data / "lfr" / family).glob("**/edges.txt.gz"))
    theirs = [
        statistics(oc.read_graph(f), oc.read_cover(f.with_name("truth.txt.gz"))) for f in files
    ]
    ours = [
        statistics(*generators.lfr(**FAMILIES[family], seed=seed)) for seed in range(len(files))
    ]
    assert np.mean(ours, 0) == pytest.approx(np.mean(theirs, 0), rel=0.08)


def test_lfr_meets_its_parameters():
    graph, truth = generators.lfr(3000, 15, 60, 0.2, minc=20, maxc=80, on=600, om=3)
    degree, _, _, _, n_overlapping, most, mixing = statistics(graph, truth)
    assert (degree, mixing) == pytest.approx((15, 0.2), rel=0.04)
    assert (n_overlapping, most, truth.membership_counts.min()) == (600, 3, 1)
    assert 20 <= truth.sizes.min() <= truth.sizes.max() <= 80


def test_overlapping_clusters_have_their_three_probabilities():
    graph, truth = generators.overlapping_clusters(1500, 40, 0.04, 0.5, noise=0.01)
    counts, joined = shared(truth), multiplicities(graph)
    assert truth.sizes.mean() == pytest.approx(60, rel=0.05)
    assert joined[counts == 1].mean() == pytest.approx(0.505, abs=0.01)
    assert joined[counts == 0].sum() / (comb(1500, 2) - (counts > 0).sum()) == pytest.approx(
        0.01, rel=0.05
    )


def test_in_the_expected_degree_model_two_communities_join_a_pair_no_more_often():
    graph, truth = generators.expected_degree(ambient=0)
    counts, joined = shared(truth), multiplicities(graph)
    assert truth.membership_counts.max() == 3
    assert [joined[counts == each].mean() for each in (0, 1, 2)] == pytest.approx(
        [0, 0.7, 0.7], abs=0.02
    )


def test_the_multigraph_counts_shared_communities():
    graph, truth = generators.intersection_multigraph(5, 2, size=4, additions=0, deletions=0)
    assert (multiplicities(graph) == shared(truth)).all()
    assert set(truth.membership_counts) == {2}


def test_deleting_edges_keeps_the_nodes():
    graph = oc.Graph.from_edges(nx.les_miserables_graph(), weight=True)
    damaged = generators.delete_edges(graph, 0.5)
    assert (damaged.n_nodes, damaged.n_edges) == (77, 127)
    assert edge_set(damaged) < edge_set(graph)
    assert len(damaged.edges.merge(graph.edges)) == 127


def test_theorem_5_1_components_recover_the_clusters_as_n_grows():
    def jaccard(n):
        graph, truth = generators.overlapping_clusters(n, n // 20, 15 / n, 0.9)
        found = oc.ego_splitting(
            graph, preset="paper", local_clustering="components", global_clustering="components"
        )
        return oc.metrics.jaccard(found, truth)

    scores = [jaccard(n) for n in (2000, 20_000, 200_000)]
    assert scores == sorted(scores)
    assert scores[0] < 0.8 < 0.9 < scores[-1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (partial(generators.lfr, 10**9), "fit in memory"),
        (partial(generators.lfr, k=2), "k is too low"),
        (partial(generators.lfr, 100, minc=60, maxc=70), "no sizes"),
        (partial(generators.lfr, 100, minc=100, maxc=100, on=50, om=3), "too few communities"),
        (partial(generators.expected_degree, 500), "Raise n_nodes"),
        (partial(generators.overlapping_clusters, p=1.5), "p must be"),
        (partial(generators.intersection_multigraph, 60, 30), "fit in memory"),
        (partial(generators.sequential_communities, 5, 6), "founder"),
    ],
)
def test_impossible_requests(make, message):
    with pytest.raises(oc.InputError, match=message):
        make()
