"""Kinds of graph on which one vote for one level goes wrong, and the notes that own up to doubt."""

import pickle
import re
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques
from tests.reference.scales import agreement


def spans(start, count, size):
    return [range(at, at + size) for at in range(start, start + count * size, size)]


def ring(groups):
    links = [(one[0], other[1]) for one, other in pairwise([*groups, groups[0]])]
    return cliques(*groups) + links


def league(seed=0):
    """Twelve groups of ten, with a third of the edges between groups."""
    return list(nx.planted_partition_graph(12, 10, 0.85, 0.035, seed=seed).edges)


def blocks_and_ring():
    blocks, small = nx.planted_partition_graph(4, 500, 0.03, 0.002, seed=1), spans(2000, 60, 6)
    return [*blocks.edges, *ring(small)], [*spans(0, 4, 500), *small]


def nearest_neighbors(centers, size, seed=0):
    points = np.repeat(centers, size, axis=0)
    points = points + np.random.default_rng(seed).normal(size=points.shape)
    _, nearest = KDTree(points).query(points, 16)
    return np.column_stack([nearest[:, 0].repeat(15), nearest[:, 1:].ravel()])


def says(cover, words):
    return any(words in note for note in cover.notes)


def test_separate_triangles_do_not_change_the_rest():
    triangles = spans(200, 1000, 3)
    cover = oc.communities(league() + cliques(*triangles))
    assert [each for each in cover if max(each) < 200] == list(oc.communities(league()))
    assert len(cover) == 1012


def test_many_separate_graphs_are_each_divided():
    edges = [(u + 200 * seed, v + 200 * seed) for seed in range(20) for u, v in league(seed)]
    assert len(oc.communities(edges)) == 20 * 12


def test_two_trees_are_divided_as_one_is_and_with_its_warning():
    tree = np.array(nx.random_labeled_tree(1000, seed=1).edges)
    one, two = oc.communities(tree), oc.communities(np.vstack([tree, tree + 1000]))
    assert len(two) == pytest.approx(2 * len(one), rel=0.2)
    assert says(two, "nearly a tree")


@pytest.mark.parametrize("links", [[], [(0, 2000)]], ids=["apart", "linked"])
def test_loose_blocks_and_small_cliques_each_get_their_scale(links):
    edges, truth = blocks_and_ring()
    cover = oc.communities(edges + links)
    assert len(cover) == len(truth)
    assert agreement(list(cover), list(map(set, truth))) > 0.97


@pytest.mark.parametrize("suffix", ["json", "parquet", "csv", "pickle"])
def test_an_update_keeps_each_parts_scale(tmp_path, suffix):
    edges, _ = blocks_and_ring()
    before = oc.communities(edges[1:], previous=oc.communities(edges))
    if suffix == "pickle":
        stored = pickle.loads(pickle.dumps(before))
    else:
        before.write(stored := tmp_path / f"cover.{suffix}")
    after = oc.communities([*edges, (5, 700), (2002, 2009)], previous=stored)
    assert sorted(after.names) == sorted(before.names)
    assert agreement(list(after), list(before)) > 0.99


@pytest.mark.parametrize("graph", [list(nx.karate_club_graph().edges), league()], ids=len)
def test_a_much_higher_resolution_never_glues_the_groups(graph):
    covers = [oc.communities(graph, resolution=each) for each in (0.1, 1, 3, 10, 100, 1e6)]
    counts = list(map(len, covers))
    assert counts == sorted(counts)
    assert says(covers[-1], "so their groups were merged")


def test_cliques_below_min_size_pair_up():
    groups = spans(0, 12, 5)
    cover = oc.communities(ring(groups), min_size=6)
    assert 4 <= len(cover) <= 6
    assert all(len(each & set(group)) in (0, 5) for each in cover for group in groups)


@pytest.mark.parametrize("options", [{}, {"resolution": 3}, {"n_communities": 2}], ids=str)
def test_it_says_when_nothing_of_min_size_is_left(options):
    cover = oc.communities(cliques(*spans(0, 3, 4)), min_size=5, **options)
    assert len(cover) == 0
    assert says(cover, "no connected part has 5 nodes")


@pytest.mark.parametrize("count", [2, 7, 8, 40])
def test_copies_of_a_graph_are_each_divided_as_it_is(count):
    graph = nx.les_miserables_graph()
    cover = oc.communities(nx.disjoint_union_all([graph] * count))
    assert len(cover) / count == pytest.approx(len(oc.communities(graph)), abs=1)


def test_separate_random_groups_stay_whole():
    assert oc.communities(nx.planted_partition_graph(6, 60, 0.2, 0, seed=0)) == oc.Cover(
        spans(0, 6, 60)
    )


def by_remedy(graph, note):
    """The count that a note promises, and the one that its remedy gives."""
    resolution, count = re.search(r"(?:resolution (\S+)|cores), with about (\S+)", note).groups()
    found = (
        oc.communities(graph, resolution=float(resolution))
        if resolution
        else oc.ego_splitting(graph)
    )
    return int(count.replace(",", "")), len(found)


def test_a_runner_up_is_named_with_the_way_to_it():
    small = spans(0, 32, 8)
    regions = nx.planted_partition_graph(4, 64, 0.08, 0.002, seed=0)
    edges = [*regions.edges, *cliques(*small)]
    cover = oc.communities(edges)
    (note,) = (each for each in cover.notes if "runner-up" in each)
    assert (len(cover), *by_remedy(edges, note)) == (4, 32, 32)


def test_every_remedy_gives_the_count_that_it_promises():
    graphs = [nx.powerlaw_cluster_graph(150, 2 + seed % 2, 0.9, seed=seed) for seed in range(15)]
    graphs += [nx.disjoint_union(nx.les_miserables_graph(), each) for each in graphs]
    graphs += [
        oc.generators.lfr(300, 8, 20, minc=5, maxc=15, on=60, seed=seed)[0] for seed in range(5)
    ]
    counts = [
        by_remedy(graph, note)
        for graph in graphs
        for note in oc.communities(graph).notes
        if "runner-up" in note
    ]
    assert len(counts) >= 3
    assert all(promised == given for promised, given in counts)


@pytest.mark.parametrize("radius", [4, 10], ids=["touching", "apart"])
def test_blobs_of_points_are_not_cut_up(radius):
    angles = np.arange(5) * 2 * np.pi / 5
    centers = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    cover = oc.communities(nearest_neighbors(centers, 600))
    assert len(cover) == 5
    assert oc.metrics.nmi(cover, spans(0, 5, 600)) > 0.85


@pytest.mark.parametrize("n_dimensions", [2, 10])
def test_one_blob_comes_with_a_warning(n_dimensions):
    cover = oc.communities(nearest_neighbors(np.zeros((1, n_dimensions)), 2000))
    assert says(cover, "one smooth cloud")


@pytest.mark.parametrize("seed", range(6))
def test_a_hierarchy_is_in_order(seed):
    graph = nx.disjoint_union(
        nx.powerlaw_cluster_graph(60, 2, 0.3, seed=seed), nx.Graph(ring(spans(0, 3, 6)))
    )
    levels = oc.hierarchy(graph, seed=seed)
    assert levels.summary["resolution"][1:].notna().all()
    assert levels.summary.dropna()["placed"].nunique() == 1
    for number, (finer, coarser) in enumerate(pairwise(map(list, levels))):
        assert len(finer) > len(coarser)
        for group, parent in zip(finer, levels.parents(number), strict=True):
            assert 0 < len(group & coarser[parent]) == max(len(group & each) for each in coarser)


@pytest.mark.parametrize("wanted", [15, 20, 25])
def test_a_count_above_the_sweeps_top(wanted):
    assert len(oc.communities(league(), n_communities=wanted)) == wanted


@pytest.mark.parametrize("suffix", [None, "json", "csv"])
def test_an_update_keeps_the_warning_of_a_random_graph(tmp_path, suffix):
    edges = list(nx.gnm_random_graph(400, 1600, seed=0).edges)
    previous = oc.communities(edges)
    if suffix:
        previous.write(tmp_path / f"cover.{suffix}")
        previous = tmp_path / f"cover.{suffix}"
    for later in (edges, edges[5:]):
        assert says(oc.communities(later, previous=previous), "no level is steadier than chance")


def test_one_huge_weight_is_blamed_and_not_the_graph():
    edges = [(*pair, 1) for pair in league()] + [(0, 119, 999_999)]
    cover = oc.communities(edges, weight=True)
    assert says(cover, "the heaviest weights outweigh all the rest")
    assert not says(cover, "no real communities")


def weighted_triples():
    return [(u, v, 9.0 if u // 4 == v // 4 else 0.1) for u, v in combinations(range(12), 2)]


def as_networkx(triples):
    graph = nx.Graph()
    graph.add_weighted_edges_from(triples)
    return graph


@pytest.mark.parametrize(
    "make",
    [
        list,
        np.array,
        as_networkx,
        lambda triples: pytest.importorskip("igraph").Graph.TupleList(triples, weights=True),
        lambda triples: pd.DataFrame(triples, columns=["source", "target", "weight"]),
    ],
    ids=["triples", "array", "networkx", "igraph", "frame"],
)
def test_unused_weights_reach_the_cover_and_modularity(make):
    graph, truth = make(weighted_triples()), spans(0, 3, 4)
    assert says(oc.communities(graph), "unused")
    assert says(oc.ego_splitting(graph), "unused")
    with pytest.warns(UserWarning, match="unused"):
        oc.metrics.modularity(graph, truth)
    weighted = oc.communities(graph, weight=True)
    assert as_sets(weighted) == as_sets(truth)
    assert not says(weighted, "unused")


def test_modularity_warns_of_dropped_loops_and_of_nothing_else(recwarn):
    edges, truth = [*cliques(*spans(0, 2, 3)), (2, 3)], spans(0, 2, 3)
    oc.metrics.modularity(edges + [(v, u) for u, v in edges], truth)
    oc.metrics.modularity(weighted_triples(), truth, weight=False)
    assert not recwarn
    with pytest.warns(UserWarning, match="1 loop dropped"):
        oc.metrics.modularity([*edges, (0, 0)], truth)


def test_a_chain_of_stars_has_real_communities():
    stars = spans(0, 20, 15)
    edges = [(star[0], leaf) for star in stars for leaf in star[1:]]
    cover = oc.communities(edges + [(one[0], other[0]) for one, other in pairwise(stars)])
    assert cover == oc.Cover(stars)
    assert len(cover.notes) == 1


def test_options_that_are_given_override_the_earlier_covers():
    groups = [[(6 * number + i) % 180 for i in range(8)] for number in range(30)]
    edges = cliques(*groups, [500, 501, 502]) + [(group[3], 1000 + group[3]) for group in groups]
    edges += [(1000 + group[3], 2000 + group[3]) for group in groups]
    before = oc.communities(edges, complete=True, min_size=4)
    assert oc.communities(edges, previous=before) == before
    assert {500, 501, 502} in list(oc.communities(edges, previous=before, min_size=3))
    assert oc.communities(edges, previous=before, complete=False) == oc.Cover(groups)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["real/thymus", "real/carol", "labelled/cora"])
def test_the_seed_does_not_flip_the_scale(data, name):
    graph = oc.read_graph(data / name / "edges.txt.gz", weight=name == "real/carol")
    covers = [oc.communities(graph, seed=seed) for seed in range(5)]
    assert max(map(len, covers)) < 2 * min(map(len, covers))
    assert all((cover.membership_counts > 0).mean() > 0.9 for cover in covers)


def test_the_resolutions_of_a_hierarchy_never_rise(data):
    summary = oc.hierarchy(data / "real/enron/edges.txt.gz").summary
    assert summary["resolution"].dropna().is_monotonic_decreasing
