"""`communities` and `hierarchy`: the right scale, overlap, and the promises of every level."""

import pickle
import random
from itertools import combinations, pairwise
from pathlib import Path
from statistics import mean

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, overlapping, small_graphs, to_networkx

LES_MISERABLES = Path(__file__).parents[2] / "examples/les_miserables.csv"


def blocks(n_blocks, size, inside, between, seed=0):
    graph = nx.planted_partition_graph(n_blocks, size, inside, between, seed=seed)
    return graph, graph.graph["partition"]


def two_scales(seed=0):
    """Four sparse regions, each of eight dense groups of eight."""
    draw = random.Random(seed)
    chance = {0: 0.9, 1: 0.08, 2: 0.002}
    return [
        (u, v)
        for u, v in combinations(range(256), 2)
        if draw.random() < chance[(u // 8 != v // 8) + (u // 64 != v // 64)]
    ]


def cores_with_tails():
    """Cliques that overlap in a ring, with a path of two hanging from one member of each."""
    groups = [[(6 * number + i) % 180 for i in range(8)] for number in range(30)]
    tails = [(group[3], 1000 + number) for number, group in enumerate(groups)]
    return cliques(*groups) + tails + [(end, end + 1000) for _, end in tails], groups


def placed(cover):
    return set().union(*cover)


def test_large_sparse_communities_that_have_no_cores_are_found():
    graph, truth = blocks(4, 250, 0.04, 0.002)
    assert oc.metrics.nmi(oc.ego_splitting(graph), truth) < 0.3
    assert oc.metrics.nmi(oc.communities(graph), truth) > 0.95


def test_small_communities_that_overlap_heavily_are_found():
    graph, truth = oc.generators.lfr(1000, 20, 50, minc=20, maxc=50, on=500, om=3)
    assert oc.metrics.nmi(oc.communities(graph), truth) > 0.95


@pytest.mark.parametrize(("size", "shared"), [(4, 1), (5, 1), (8, 3), (12, 4)])
@pytest.mark.parametrize("seed", range(3))
def test_two_cliques_that_share_nodes(size, shared, seed):
    groups = [range(size), range(size - shared, 2 * size - shared)]
    cover = oc.communities(cliques(*groups), seed=seed)
    assert cover == oc.Cover(groups)
    assert not any("chance" in note for note in cover.notes)


def test_a_hierarchy_has_both_scales_and_links_them():
    levels = oc.hierarchy(two_scales())
    small, large = ([range(at, at + size) for at in range(0, 256, size)] for size in (8, 64))
    for truth in (small, large):
        assert max(oc.metrics.nmi(level, truth) for level in levels) > 0.95
    for number, (finer, coarser) in enumerate(pairwise(levels)):
        coarser = list(coarser)
        for group, parent in zip(finer, levels.parents(number), strict=True):
            assert len(group & coarser[parent]) == max(len(group & each) for each in coarser)
    assert set(levels.parents(-1)) == {-1}
    with pytest.raises(oc.InputError, match="no level 99"):
        levels.parents(99)


def test_the_summary_describes_each_level():
    levels = oc.hierarchy(LES_MISERABLES)
    summary = levels.summary
    assert list(summary) == [
        *("level", "resolution", "communities", "placed", "overlapping", "stability"),
        *("persistence", "margin", "likelihood", "modularity"),
    ]
    assert summary["communities"].tolist() == sorted(map(len, levels), reverse=True)
    assert summary["placed"].tolist() == [len(placed(level)) for level in levels]
    assert summary["overlapping"].tolist() == [
        sum(len(level.communities_of(node)) > 1 for node in level.nodes) for level in levels
    ]
    assert levels[summary["stability"].idxmax()] is levels.best
    assert str(levels).count("best") == levels._repr_html_().count("best") == 1


@pytest.mark.parametrize("suffix", ["json", "parquet"])
def test_the_figures_are_numbers_that_outlast_a_file(tmp_path, suffix):
    (levels := oc.hierarchy(LES_MISERABLES)).write(path := tmp_path / f"levels.{suffix}")
    pd.testing.assert_frame_equal(oc.read_hierarchy(path).summary, levels.summary)
    row = levels.summary.iloc[levels.best_level]
    for cover in (oc.communities(LES_MISERABLES), oc.read_cover(path)):
        assert (cover.resolution, cover.stability) == (row["resolution"], row["stability"])
    given, other = oc.communities(LES_MISERABLES, resolution=2), oc.ego_splitting(LES_MISERABLES)
    assert (given.resolution, given.stability, other.resolution, other.stability) == (
        2,
        None,
        None,
        None,
    )


@settings(max_examples=40)
@given(small_graphs(), st.integers(1, 5), st.booleans())
def test_every_level_is_connected_and_places_all_that_it_can(graph, min_size, complete):
    levels = oc.hierarchy(graph, min_size=min_size, complete=complete)
    parts = [part for part in nx.connected_components(graph) if len(part) >= min_size]
    for level, resolution in zip(levels, levels.summary["resolution"], strict=True):
        assert all(
            len(each) >= min_size and nx.is_connected(graph.subgraph(each)) for each in level
        )
        if pd.notna(resolution):
            assert placed(level) == set().union(*parts)
        elif complete:
            assert placed(level) == set().union(*(part for part in parts if part & placed(level)))
    alone = oc.communities(graph, min_size=min_size, complete=complete)
    assert (list(alone), alone.notes) == (list(levels.best), levels.best.notes)


def test_threads_and_the_order_of_rows_change_nothing():
    graph, _ = oc.generators.lfr(3000, 10, 100, mu=0.4, minc=50, maxc=400)
    rows = graph.edges.assign(weight=lambda rows: 1 + rows["source"] * rows["target"] % 5)
    first = oc.hierarchy(rows, weight=True, threads=1)
    second = oc.hierarchy(rows.sample(frac=1, random_state=0), weight=True, threads=5)
    assert list(map(list, first)) == list(map(list, second))
    assert first.summary.equals(second.summary)


def test_weights_alone_can_mark_the_communities():
    edges = [(u, v, 1 if u // 10 == v // 10 else 0.01) for u, v in combinations(range(40), 2)]
    truth = oc.Cover(range(start, start + 10) for start in range(0, 40, 10))
    for options in ({}, {"resolution": 1}, {"n_communities": 4}):
        assert oc.communities(edges, weight=True, **options) == truth
    assert len(oc.communities(edges)) == 1


def test_an_edge_of_no_weight_joins_nothing():
    edges = [(*pair, 1) for pair in cliques(range(5))] + [(4, 9, 0)]
    assert list(oc.communities(edges, weight=True, complete=True)) == [set(range(5))]


def test_the_cores_leave_nodes_out_unless_they_are_completed():
    edges, groups = cores_with_tails()
    cover, whole = oc.communities(edges), oc.communities(edges, complete=True)
    assert cover == oc.Cover(groups)
    assert any("60 nodes outside the cores" in note for note in cover.notes)
    assert cover.to_frame()["core"].all()
    assert whole == oc.Cover([*group, 1000 + n, 2000 + n] for n, group in enumerate(groups))
    frame = whole.to_frame()
    assert frame["core"].tolist() == (frame["node"] < 1000).tolist()


@pytest.mark.parametrize("options", [{"resolution": 1}, {"n_communities": 5}], ids=str)
def test_larger_communities_mark_their_cores(options, tmp_path):
    cover = pickle.loads(pickle.dumps(oc.communities(cores_with_tails()[0], **options)))
    frame = cover.to_frame()
    assert frame.query("node < 1000")["core"].mean() > 0.9
    assert not frame.query("node >= 1000")["core"].any()
    cover.write(tmp_path / "cover.csv")
    assert pd.read_csv(tmp_path / "cover.csv")["core"].equals(frame["core"])
    assert oc.read_cover(tmp_path / "cover.csv") == cover


@pytest.mark.parametrize("wanted", [1, 2, 3, 4, 7, 13, 25, 32, 36])
def test_a_given_number_of_communities(wanted):
    graph = oc.Graph.from_edges(two_scales())
    cover = oc.communities(graph, n_communities=wanted)
    assert len(cover) == wanted
    assert all(nx.is_connected(to_networkx(graph).subgraph(each)) for each in cover)


@pytest.mark.parametrize("change", [-2, 0, 2])
def test_a_number_near_that_of_steady_cores_keeps_them(change):
    graph, truth = oc.generators.lfr(1000, 20, 50, minc=20, maxc=50, on=500, om=3)
    cover = oc.communities(graph, n_communities=len(truth) + change)
    assert len(cover) == len(truth) + change
    assert oc.metrics.nmi(cover, truth) > 0.9


@pytest.mark.parametrize(("wanted", "nearest"), [(2, 4), (50, 4)])
def test_a_number_that_the_graph_does_not_allow(wanted, nearest):
    edges = cliques(*(range(start, start + 5) for start in range(0, 20, 5)))
    cover = oc.communities(edges, n_communities=wanted)
    assert len(cover) == nearest
    assert f"{nearest} is the nearest to {wanted}" in cover.notes[-1]


def test_scraps_do_not_use_up_the_number():
    graph, truth = blocks(2, 100, 0.2, 0.01)
    graph.add_edges_from(cliques([500, 501, 502], [600, 601, 602]))
    cover = oc.communities(graph, n_communities=2)
    assert as_sets(cover) == as_sets(truth)
    assert "6 nodes left out" in cover.notes[0]


def test_a_higher_resolution_gives_more_communities():
    counts = [len(oc.communities(two_scales(), resolution=each)) for each in (0.01, 1, 8)]
    assert counts == [1, 4, 32]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [nx.gnm_random_graph, nx.barabasi_albert_graph])
def test_a_random_graph_is_said_to_be_no_steadier_than_chance(make, seed):
    graph = make(400, 1600 if make is nx.gnm_random_graph else 4, seed=seed)
    levels = oc.hierarchy(graph)
    assert "no level is steadier than chance" in levels.best.notes[-1]
    assert (levels.summary["stability"] == 0).all()


def test_an_empty_answer_says_why():
    cover = oc.communities(cliques(range(5)), min_size=6)
    assert len(cover) == 0
    assert "--min-size" in cover.notes[0]


@pytest.mark.parametrize(
    "options",
    [
        {"n_communities": 0},
        {"resolution": 0},
        {"resolution": 1, "n_communities": 2},
        {"min_size": 0},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(oc.InputError, match=next(iter(options))):
        oc.communities(overlapping(), **options)


@pytest.mark.parametrize("seed", range(5))
def test_les_miserables_with_its_weights(seed):
    cover = oc.communities(LES_MISERABLES, seed=seed)
    assert len(placed(cover)) == 77
    assert any(len(cover.communities_of(name)) > 1 for name in ("Marius", "Fantine"))
    assert len(cover.communities_of("Napoleon")) == 1


@pytest.mark.parametrize("name", ["got-edges.csv", "quakers-network.graphml", "dolphins.net"])
def test_small_real_graphs_have_their_nodes_placed(data, name):
    cover = oc.communities(data / "formats" / name)
    assert len(placed(cover)) >= 0.9 * len(cover.nodes)
    assert (cover.membership_counts > 1).any()


def scored(folder, **reading):
    graph = oc.read_graph(folder / "edges.txt.gz", **reading)
    found = [each for each in oc.communities(graph) if len(each) >= 5]
    return oc.metrics.nmi(found, oc.read_cover(folder / "truth.txt.gz"), graph.n_nodes)


TARGETS = {
    "lfr/mu0.01/*": 0.99,
    "lfr/mu0.1/*": 0.97,
    "lfr/mu0.3/*": 0.88,
    "lfr/om2/*": 0.97,
    "lfr/om3/*": 0.85,
    "lfr/large": 0.95,
    "real/dblp": 0.11,
}


@pytest.mark.slow
@pytest.mark.parametrize("family", TARGETS)
def test_accuracy_on_the_benchmarks(data, family):
    assert mean(map(scored, data.glob(family))) >= TARGETS[family]


@pytest.mark.slow
def test_accuracy_on_the_labelled_graphs(data):
    index = pd.read_csv(data / "labelled/index.tsv", sep="\t").itertuples()
    found = [scored(data / "labelled" / row.name, weight=row.weighted == "yes") for row in index]
    assert mean(found) >= 0.35
