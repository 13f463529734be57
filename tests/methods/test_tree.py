"""`tree`, `max_size` and `confidence`."""

import pickle
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques

LES_MISERABLES = nx.les_miserables_graph()


def two_scales(seed=0, n_large=4, n_small=4, size=16):
    """Small groups within large ones. Also gives both."""
    nodes = np.arange(n_large * n_small * size)
    small, large = nodes // size, nodes // (n_small * size)
    chances = np.select([small[:, None] == small, large[:, None] == large], [0.8, 0.12], 0.002)
    pairs = np.argwhere(np.triu(np.random.default_rng(seed).random(chances.shape) < chances, 1))
    groups = ([set(nodes[each == at]) for at in np.unique(each)] for each in (small, large))
    return nx.Graph(pairs.tolist()), *groups


def apart():
    return nx.disjoint_union_all([two_scales(1, 1)[0], nx.karate_club_graph(), nx.path_graph(2)])


GRAPHS = {
    "two scales": two_scales()[0],
    "les miserables": LES_MISERABLES,
    "cores": nx.Graph(
        oc.generators.lfr(400, 10, 30, minc=8, maxc=20, on=100)[0].edges.values.tolist()
    ),
    "hubs": nx.barabasi_albert_graph(400, 1, seed=1),
    "clustered": nx.powerlaw_cluster_graph(300, 2, 0.8, seed=1),
    "random": nx.gnm_random_graph(200, 1000, seed=1),
    "apart": apart(),
    "star": nx.star_graph(40),
    "clique": nx.complete_graph(23),
    "path": nx.path_graph(57),
}
any_graph = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


def assert_is_a_tree(tree, graph):
    members = {}
    for level in tree:
        assert len(set(level.names)) == len(level)
        for name, community in zip(level.names, level, strict=True):
            assert members.setdefault(name, community) == community
            assert nx.is_connected(graph.subgraph(community))
    for at, (finer, coarser) in enumerate(pairwise(tree)):
        parents = tree.parents(at)
        assert set(parents) == set(range(len(coarser)))
        for name, community, parent in zip(finer.names, finer, parents, strict=True):
            assert community <= coarser[parent]
            assert (name == coarser.names[parent]) == (community == coarser[parent])
            assert community == coarser[parent] or (parents == parent).sum() > 1
    frame = tree.to_frame()
    assert list(frame) == ["name", "parent", "level", "size", "stability"]
    assert sorted(frame["name"]) == sorted(members)
    assert frame["stability"].between(0, 1).all()
    for row in frame.itertuples():
        assert row.size == len(members[row.name])
        assert row.parent == -1 or members[row.name] < members[row.parent]


@any_graph
def test_levels_nest_around_what_communities_gives(graph):
    tree = oc.tree(graph)
    assert_is_a_tree(tree, graph)
    assert isinstance(tree, oc.Hierarchy)
    assert list(tree.best) == list(oc.communities(graph))
    assert as_sets(tree.best) <= as_sets(tree.cover()) <= as_sets(tree.flattened())


@pytest.mark.parametrize("seed", range(3))
def test_it_has_the_scales_that_are_there_and_no_others(seed):
    graph, small, large = two_scales(seed)
    tree = oc.tree(graph)
    assert list(map(as_sets, tree)) == [as_sets(small), as_sets(large)]
    assert oc.metrics.f1(tree.cover(), small + large) > 0.9
    assert len(oc.tree(nx.planted_partition_graph(24, 20, 0.6, 0.01, seed=seed))) == 1
    assert len(oc.tree(nx.gnm_random_graph(400, 3000, seed=seed))) == 1


def test_a_node_that_bridges_small_groups_bridges_their_parents():
    graph = two_scales()[0]
    graph.add_edges_from((999, node) for node in [*range(13), *range(243, 256)])
    assert [len(level.communities_of(999)) for level in oc.tree(graph)] == [2, 2]


@any_graph
@pytest.mark.parametrize(("least", "most"), [(3, 10), (3, 3), (6, 8), (1, 1)])
def test_the_greatest_size_holds_and_loses_no_node(graph, least, most):
    plain, capped = (oc.communities(graph, min_size=least, max_size=each) for each in (None, most))
    assert set().union(*capped) == set().union(*plain)
    assert {each for each in as_sets(plain) if len(each) <= most} <= as_sets(capped)
    for community in capped:
        assert least <= len(community) <= most
        assert nx.is_connected(graph.subgraph(community))
        assert any(community <= each for each in plain)


@any_graph
def test_a_trees_finest_level_has_the_greatest_size(graph):
    tree = oc.tree(graph, max_size=7)
    assert_is_a_tree(tree, graph)
    assert tree[0].sizes.max() <= 7
    assert set().union(*tree[0]) == set().union(*oc.communities(graph, complete=True))


def test_a_stars_hub_joins_each_part_and_a_clique_shares_no_node():
    parts = oc.communities(nx.star_graph(27), max_size=10)
    assert parts.sizes.tolist() == [10, 10, 10]
    assert {frozenset(a & b) for a, b in combinations(parts, 2)} == {frozenset({0})}
    assert oc.communities(nx.complete_graph(21), max_size=10).sizes.tolist() == [7, 7, 7]


def test_sizes_that_contradict_each_other_are_refused():
    with pytest.raises(oc.InputError, match=r"max_size.* is 2, below the 3"):
        oc.tree(LES_MISERABLES, max_size=2)


@pytest.mark.parametrize("n_nodes", [0, 2])
def test_a_graph_with_no_communities(n_nodes):
    tree = oc.tree(nx.path_graph(n_nodes), max_size=5)
    assert (len(tree), len(tree.cover()), len(tree.to_frame())) == (1, 0, 0)
    assert len(oc.tree(nx.path_graph(n_nodes), previous=tree)) == 1
    assert oc.communities(nx.path_graph(n_nodes), confidence=True).to_frame().empty


@pytest.mark.parametrize("suffix", ["json", "parquet"])
def test_a_tree_comes_back_from_a_file_and_can_be_followed(tmp_path, suffix):
    tree = oc.tree(LES_MISERABLES, max_size=6)
    tree.write(path := tmp_path / f"tree.{suffix}")
    for again in (
        oc.read_hierarchy(path),
        pickle.loads(pickle.dumps(tree)),
        oc.tree(LES_MISERABLES, previous=path),
    ):
        assert list(map(list, again)) == list(map(list, tree))
        pd.testing.assert_frame_equal(again.to_frame(), tree.to_frame(), atol=1e-6)
        assert again.cover().labels().to_dict() == tree.cover().labels().to_dict()
    assert oc.read_cover(path) == tree.best == oc.communities(LES_MISERABLES, previous=path)
    tree.write(tmp_path / "tree.csv")
    rows = pd.read_csv(tmp_path / "tree.csv").drop_duplicates("name").set_index("name")
    assert rows["parent"].to_dict() == tree.to_frame().set_index("name")["parent"].to_dict()


@any_graph
@pytest.mark.parametrize("max_size", [None, 9])
def test_an_update_is_a_tree_too(graph, max_size):
    before, changed, rng = oc.tree(graph, max_size=max_size), graph.copy(), np.random.default_rng(1)
    nodes = list(graph)
    changed.remove_node(nodes[5])
    changed.add_edges_from((-1, nodes[at]) for at in rng.choice(len(nodes), 2))
    changed.add_edges_from(cliques(range(-9, -4)))
    after = oc.tree(changed, previous=before)
    assert_is_a_tree(after, changed)
    assert after[0].sizes.max() <= (max_size or len(changed))
    assert set(range(-9, -4)) in after[0]
    old, new = (
        dict(zip(map(frozenset, flat), flat.names, strict=True))
        for flat in (before.flattened(), after.flattened())
    )
    assert all(new[each] == old[each] for each in old.keys() & new.keys())
    assert set(after.changes["after"].dropna()) == set(new.values())


def test_names_last_at_every_level():
    graph = two_scales()[0]
    before = oc.tree(graph)
    graph.add_edges_from((999, node) for node in range(12))
    after = oc.tree(graph, previous=before)
    for old, new in zip(before, after, strict=True):
        assert new.labels().drop(999).equals(old.labels())
        assert new.labels()[999] == old.labels()[0]
    assert after.changes["gained"].map(len).sum() == 2


def test_an_update_keeps_the_greatest_size_unless_told_otherwise():
    graph = two_scales()[0]
    before = oc.communities(graph, max_size=10)
    graph.add_edges_from((999, node) for node in range(12))
    assert oc.communities(graph, previous=before).sizes.max() <= 10
    assert oc.communities(graph, previous=before, max_size=None).sizes.max() > 10


def test_describe_has_each_distinct_community():
    tree = oc.tree(LES_MISERABLES, max_size=6)
    shared = list(frame := tree.to_frame())
    pd.testing.assert_frame_equal(
        oc.describe(LES_MISERABLES, tree)[shared], frame, check_dtype=False
    )


@pytest.mark.parametrize("options", [{}, {"resolution": 2}, {"n_communities": 16}], ids=str)
def test_confidence_is_lower_for_a_node_between_groups_than_for_the_rest(options):
    graph = nx.planted_partition_graph(16, 16, 0.8, 0.004, seed=1)
    graph.add_edges_from([(999, 0), (999, 20), (999, 40)])
    cover = oc.communities(graph, confidence=True, complete=True, **options)
    frame = cover.to_frame()
    assert list(cover) == list(oc.communities(graph, complete=True, **options))
    assert frame["confidence"][frame["node"] == 999].max() < 1
    assert frame["confidence"][frame["node"] != 999].mean() > 0.97
    assert cover.details["stability"].min() > 0.8
    assert "not whether it is true" in " ".join(cover.notes)


def test_confidence_is_low_in_a_random_graph():
    cover = oc.communities(GRAPHS["random"], confidence=True)
    assert cover.to_frame()["confidence"].mean() < 0.6
    assert cover.details["stability"].mean() < 0.4


@any_graph
def test_confidence_goes_with_a_greatest_size(graph):
    cover = oc.communities(graph, confidence=True, max_size=8, threads=1)
    assert cover.to_frame()["confidence"].between(0, 1).all()
    assert cover.to_frame().equals(oc.communities(graph, confidence=True, max_size=8).to_frame())


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_confidence_shows_in_files_and_tables(tmp_path, suffix):
    cover = oc.communities(LES_MISERABLES, confidence=True)
    cover.write(tmp_path / f"cover.{suffix}")
    frame, again = cover.to_frame(), oc.read_cover(tmp_path / f"cover.{suffix}")
    described, bridges = (each(LES_MISERABLES, again) for each in (oc.describe, oc.bridges))
    assert np.allclose(described["confidence"], frame.groupby("community")["confidence"].mean())
    assert np.allclose(described["stability"], cover.details["stability"], atol=1e-6)
    rows = bridges.explode(["communities", "confidence"])
    known = frame.set_index(["node", "community"])["confidence"]
    assert len(rows) > 0
    assert (
        rows["confidence"].tolist()
        == known[list(zip(rows["node"], rows["communities"], strict=True))].tolist()
    )


def assert_updates_stay_local(graph, before, count):
    """One edge's weight changes by an eighth, or the edge goes."""
    old, edges = before.flattened(), list(graph.edges)
    for number in np.random.default_rng(0).choice(len(edges), count):
        (u, v), changed = edges[number], graph.copy()
        changed[u][v]["weight"] *= 1.125
        changed.remove_edges_from([(u, v)] * (number % 2))
        after = oc.tree(changed, previous=before, weight=True)
        assert_is_a_tree(after, changed)
        near, new = {*graph[u], *graph[v]}, after.flattened()
        now = dict(zip(new.names, new, strict=True))
        is_stale = after.changes.dropna().groupby("after")["edges_changed"].any()
        for name, members in zip(old.names, old, strict=True):
            assert members & near or now[name] == members
            if now.get(name) == members:
                assert is_stale[name] == ({u, v} <= members)


@pytest.mark.parametrize("name", ["two scales", "les miserables", "cores", "clustered", "apart"])
@pytest.mark.parametrize("max_size", [None, 8])
def test_only_communities_near_a_change_may_change(name, max_size):
    graph = nx.Graph((u, v, {"weight": 1.0}) for u, v in GRAPHS[name].edges)
    assert_updates_stay_local(graph, oc.tree(graph, max_size=max_size, weight=True), 4)


@pytest.mark.parametrize("max_size", [None, 10])
def test_updates_of_a_knowledge_graph_stay_local(data, max_size):
    graph = nx.read_weighted_edgelist(data / "real/carol/edges.txt.gz")
    assert_updates_stay_local(graph, oc.tree(graph, max_size=max_size, weight=True), 10)


@pytest.mark.parametrize("suffix", ["pickle", "json", "parquet", "csv"])
@pytest.mark.parametrize("method", [oc.communities, oc.tree])
def test_a_file_keeps_the_greatest_size_and_tells_which_edges_changed(tmp_path, method, suffix):
    graph = nx.ring_of_cliques(8, 6)
    previous = method(graph, max_size=7)
    if suffix != "pickle":
        previous.write(previous := tmp_path / f"stored.{suffix}")
    graph.remove_edge(2, 3)
    graph.add_edges_from([(14, 26), (15, 39), *cliques(range(100, 112))])
    after = method(graph, previous=previous)
    finest = after[0] if method is oc.tree else after
    assert finest.sizes.max() <= 7
    stale = finest.changes.dropna().query("edges_changed")["after"]
    assert stale.tolist() == [finest.labels()[2]]


def test_a_table_that_has_lost_the_greatest_size_says_so(tmp_path):
    oc.tree(LES_MISERABLES, max_size=6).write(path := tmp_path / "tree.csv")
    pd.read_csv(path).drop(columns="lineage").to_csv(path, index=False)
    assert "record no --max-size" in str(oc.tree(LES_MISERABLES, previous=path).best.notes)
