"""The link model, `overlap`, `min_density`, and how much a node belongs."""

import tracemalloc
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from gpu_overcomm.primitives.link_model import LinkModel
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.cli import run
from tests.graphs import as_sets, cliques, to_networkx
from tests.reference import links as reference


def blocks(n_nodes=1500, count=6, in_two=0.3, degree=20, noise=0.1, seed=0):
    """Large sparse blocks with few triangles. A node in two divides its edges equally."""
    random, eye = np.random.default_rng(seed), np.eye(count, dtype=bool)
    first = np.arange(n_nodes) % count
    second = (first + random.integers(1, count, n_nodes)) % count
    held = eye[first] | eye[second] & (random.random((n_nodes, 1)) < in_two)
    parts = held / held.sum(axis=1, keepdims=True)
    rates = degree * ((1 - noise) * parts / parts.sum(axis=0) @ parts.T + noise / n_nodes)
    edges = np.argwhere(np.triu(random.random(rates.shape) < rates, 1))
    return oc.Graph.from_edges(edges), [set(np.flatnonzero(each).tolist()) for each in held.T]


def edges_of(graph):
    return LocalEdges(CpuRuntime(), graph.record.rows)


GRAPHS = {
    "blocks": blocks(600, 4)[0],
    "cores": oc.generators.lfr(500, 12, 30, minc=10, maxc=25, on=150)[0],
    "loose cores": oc.generators.lfr(500, 30, 40, mu=0.2, minc=30, maxc=40, on=500, om=3)[0],
    "weighted": oc.Graph.from_edges(nx.les_miserables_graph(), weight=True),
    "points": oc.Graph.from_points(np.random.default_rng(0).normal(size=(300, 4))),
    "two-mode": oc.Graph.from_edges(nx.davis_southern_women_graph(), two_mode=True),
}
any_graph = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("in_two", [0.2, 0.5])
def test_overlap_is_found_where_there_are_few_triangles(in_two, seed):
    graph, truth = blocks(in_two=in_two, seed=seed)
    cover = oc.communities(graph)
    assert cover.membership_counts.mean() == pytest.approx(1 + in_two, abs=0.05)
    assert (
        oc.metrics.nmi(cover, truth)
        > 0.88
        > oc.metrics.nmi(oc.communities(graph, overlap=0), truth)
    )


@pytest.mark.parametrize("noise", [0.1, 0.3])
def test_a_disjoint_graph_stays_disjoint(noise):
    graph, truth = blocks(in_two=0, noise=noise)
    assert oc.metrics.nmi(cover := oc.communities(graph), truth) > 0.98
    assert cover.membership_counts.mean() < 1.005


@pytest.mark.parametrize("seed", range(3))
def test_a_round_takes_the_likeliest_memberships(seed):
    graph, truth = blocks(200, 4, degree=14, seed=seed)
    labels = (np.arange(200) % 4).astype(np.int32)
    model = LinkModel(edges := edges_of(graph), 0 * labels, Partition(labels, 4), natural=True)
    model.fit()

    def listed(communities, counts):
        return [own[:count].tolist() for own, count in zip(communities.T, counts, strict=True)]

    rates = model._model(0)
    found = listed(*edges.inferred(model.held, rates, None)[:2])
    expected = reference.one_round(to_networkx(graph), listed(*model.held), labels, *rates[0][1:])
    assert sum(set(a) != set(b) for a, b in zip(found, expected, strict=True)) <= 1  # a near tie
    assert sum(map(len, found)) == pytest.approx(sum(map(len, truth)), rel=0.1)


def test_the_halves_of_a_community_merge_and_a_group_of_strays_dies():
    graph, _ = blocks(600, 3, in_two=0, degree=30)
    true = (np.arange(600) % 3).astype(np.int32)
    start = np.select([np.arange(600) < 30, np.arange(600) % 6 == 0], [4, 3], true).astype(np.int32)
    model = LinkModel(edges_of(graph), 0 * true, Partition(start, 5), natural=True)
    model.fit()
    assert oc.metrics.nmi(model.held.communities[0], true) == 1


@any_graph
@pytest.mark.parametrize("options", [{}, {"resolution": 1.5}], ids=str)
def test_more_overlap_only_adds_memberships(graph, options):
    covers = [oc.communities(graph, overlap=each, **options) for each in (0, 0.2, 0.5, 0.8, 1)]
    network = to_networkx(graph) if graph.record.sides is None else None
    assert covers[0].membership_counts.max() == 1 < covers[-1].membership_counts.max()
    assert len({cover.resolution for cover in covers}) == 1
    for less, more in pairwise(covers):
        assert all(any(each <= other for other in more) for each in less)
        assert (less.membership_counts <= more.membership_counts).all()
        assert len(less) == len(more) or less.resolution is None
        assert network is None or all(nx.is_connected(network.subgraph(each)) for each in less)


@any_graph
def test_every_reading_takes_it(graph):
    for overlap in (0, 0.8):
        expected = oc.communities(graph, overlap=overlap)
        for levels in (oc.hierarchy(graph, overlap=overlap), oc.tree(graph, overlap=overlap)):
            assert levels.best == expected
            assert overlap or levels.summary["overlapping"].max() == 0


@pytest.mark.parametrize("name", ["blocks", "cores"])
@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_an_update_keeps_it_unless_told_otherwise(name, suffix, tmp_path):
    oc.communities(graph := GRAPHS[name], overlap=0).write(path := tmp_path / f"cover.{suffix}")
    later = np.vstack([graph.edges[["source", "target"]][8:], [(0, 300), (1, 200)]])
    after = oc.communities(later, previous=path)
    assert (after.membership_counts.max(), "afresh" in str(after.notes)) == (1, False)
    assert oc.communities(later, previous=path, overlap=0.5) == oc.communities(later)


@pytest.mark.parametrize(
    "options",
    [
        {"overlap": 1.1},
        {"overlap": float("nan")},
        {"min_density": 0},
        {"min_density": 0.3, "resolution": 1},
        {"min_density": 0.3, "complete": True},
        {"min_density": 0.3, "features": np.eye(77)},
    ],
    ids=lambda options: " ".join(options),
)
def test_bad_options_are_named(options):
    with pytest.raises(oc.InputError, match=next(iter(options))):
        oc.communities(GRAPHS["weighted"], **options)


@pytest.mark.parametrize("floor", [0.1, 0.3, 0.8, 1])
@pytest.mark.parametrize("options", [{}, {"overlap": 0}, {"max_size": 5}], ids=str)
@pytest.mark.parametrize("weight", [True, False])
def test_every_group_is_as_dense_as_was_asked(floor, options, weight):
    graph = nx.powerlaw_cluster_graph(300, 4, 0.7, seed=0)
    for (u, v), edge in graph.edges.items():
        edge["weight"] = (5 if u * v % 3 else 2) if weight else 5
    cover = oc.communities(graph, min_density=floor, weight=True, **options)
    assert len(cover) > 0
    assert options.get("overlap", 1) or cover.membership_counts.max() == 1
    for group in map(graph.subgraph, cover):
        assert group.size("weight") / 5 >= floor * len(group) * (len(group) - 1) / 2 - 1e-9
        assert nx.is_connected(group)


def test_dense_groups_keep_their_names_and_have_a_confidence(tmp_path):
    edges = [*cliques(range(6), range(4, 10), range(20, 25)), (9, 30), (30, 20)]
    oc.communities(edges, min_density=0.9).write(path := tmp_path / "cover.csv")
    after = oc.communities([*edges, *cliques(range(40, 47))], previous=path, confidence=True)
    assert list(after.names) == [3, 0, 1, 2]
    assert after.communities_of(30) == []
    assert after.to_frame()["confidence"].mean() > 0.5


def test_the_rna_polymerases_are_three_complexes_that_share_subunits(data):
    folder = data / "real/yeast-collins"
    cover = oc.communities(folder / "edges.txt.gz", weight=True, min_density=0.3)
    found, true = (
        [each for each in sets if "YOR224C" in each]
        for sets in (cover, oc.read_cover(folder / "truth.txt.gz"))
    )
    assert len(found) == len(true) == 3
    assert oc.metrics.matching_ratio(found, true) > 0.7


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_ratio_is_that_of_the_best_matching(seed):
    random = np.random.default_rng(seed)
    found, truth = (
        [set(random.integers(0, 12, 5)) for _ in range(count)] for count in (4, seed % 5 + 1)
    )
    found, truth = map(list, map(as_sets, (found, truth)))
    assert oc.metrics.matching_ratio(found, truth) == pytest.approx(
        reference.matching_ratio(found, truth)
    )


def test_every_view_shows_the_same_shares():
    cover = oc.communities(graph := GRAPHS["weighted"], overlap=0.9)
    frame, rows = cover.to_frame(), cover.labels().index
    assert (
        cover.shares()[rows.get_indexer(frame["node"]), frame["community"]].tolist()
        == frame["share"].tolist()
    )
    assert np.allclose(frame.groupby("node")["share"].sum(), 1)
    listed = oc.bridges(graph, cover).explode(["communities", "shares"])
    known = frame.set_index(["node", "community"])["share"]
    assert (
        listed["shares"].tolist()
        == known[list(zip(listed["node"], listed["communities"], strict=True))].tolist()
    )
    pies = max(oc.plot.communities(graph, cover).collections, key=lambda each: each.get_zorder())
    wedges = [(path, list(path.codes).index(2)) for path in pies.get_paths() if 2 in path.codes]
    ends = [path.vertices[[0, centre - 1, centre]] for path, centre in wedges]
    angles = [np.diff(np.angle((each[:2] - each[2]) @ [1, 1j]))[0] / 2 / np.pi % 1 for each in ends]
    assert sorted(angles) == pytest.approx(sorted(listed["shares"]), abs=1e-3)


def test_annotate_stores_every_membership():
    anndata = pytest.importorskip("anndata")
    matrix = nx.to_scipy_sparse_array(to_networkx(GRAPHS["loose cores"])).astype(float)
    adata = anndata.AnnData(
        obs=pd.DataFrame(index=list(map(str, range(500)))), obsp={"connectivities": matrix}
    )
    oc.annotate(adata, overlap=0.7)
    expected, stored = (
        oc.communities(matrix, overlap=0.7, complete=True).shares(),
        adata.obsm["community_shares"],
    )
    assert np.allclose(np.sort(stored.data), np.sort(expected.data))
    assert np.allclose(
        stored[np.arange(500), adata.obs["community"].cat.codes], stored.max(axis=1).T.toarray()
    )


def test_a_broker_outranks_a_node_with_a_few_friends_on_either_side():
    groups = [{*range(12), 100, 101}, {*range(12, 24), 100, 101}]
    edges = cliques(range(12), range(12, 24)) + [(100, each) for each in (0, 1, 12, 13)]
    found = oc.bridges(edges + [(101, each) for each in range(18)], groups)
    assert found["node"].tolist() == [101, 100]
    assert found["carried"].tolist() == pytest.approx([18 * (1 - 4 / 9 - 1 / 9), 4 / 2])


def test_a_hub_in_thousands_of_communities_costs_no_square():
    graph = oc.Graph.from_edges(np.c_[np.zeros(100_000, int), np.arange(1, 100_001)])
    cover = oc.communities(graph, max_size=10)
    tracemalloc.start()
    shares, described = cover.shares(), oc.describe(graph, cover)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (shares.nnz, len(described)) == (cover.sizes.sum(), len(cover))
    assert peak < 1000 * graph.n_edges
    assert described["closest"].isna().all()  # since the hub is passed over


def test_the_command_takes_both(tmp_path):
    groups = [set(range(6)), set(range(4, 10))]
    pd.DataFrame(cliques(*groups)).to_csv(
        path := tmp_path / "edges.txt", sep=" ", header=False, index=False
    )

    def found(*words):
        return [set(map(int, line.split())) for line in run(*words).stdout.splitlines()]

    assert found("communities", path, "--min-density", 0.9) == groups
    for command in (["communities"], ["tree", "--output-format", "snap"]):
        assert not any(a & b for a, b in combinations(found(*command, path, "--overlap", 0), 2))
        assert found(*command, path) == groups


@pytest.mark.slow
def test_accuracy_on_planted_overlap(data):
    scores = {
        folder.name: oc.metrics.nmi(
            oc.communities(folder / "edges.txt.gz"), oc.read_cover(folder / "truth.txt.gz")
        )
        for folder in (data / "overlap").iterdir()
        if folder.is_dir()
    }
    assert scores.pop("disjoint") >= 0.98
    assert np.mean(list(scores.values())) >= 0.82
