"""Graphs of two kinds of node, such as users and items."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import gpu_overcomm as oc
from gpu_overcomm.methods.scales import job
from gpu_overcomm.primitives import louvain
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.cli import run


def planted(seed=0, n_blocks=6, n_users=50, n_items=20, shared=0.2, inside=0.45):
    """Blocks of users and items, both numbered from 0. Some users are in a second block."""
    random, blocks = np.random.default_rng(seed), np.eye(n_blocks, dtype=bool)
    users, items = blocks.repeat(n_users, 0), blocks.repeat(n_items, 0)
    second = blocks[random.integers(0, n_blocks, len(users))]
    users = users | second & (random.random((len(users), 1)) < shared)
    is_rated = random.random((len(users), len(items))) < np.where(users @ items.T, inside, 0.005)
    truth = pd.concat(
        pd.DataFrame(np.argwhere(each), columns=["node", "community"]).assign(side=side)
        for side, each in ((1, users), (2, items))
    )
    return pd.DataFrame(np.argwhere(is_rated), columns=["userId", "movieId"]), truth


RATINGS, TRUTH = planted()
GRAPH = oc.Graph.from_edges(RATINGS)


def barber(ratings, labels):
    users, items = (labels[side][ratings.iloc[:, side - 1]].to_numpy() for side in (1, 2))
    shares = [pd.Series(each).value_counts(normalize=True) for each in (users, items)]
    return (users == items).mean() - (shares[0] * shares[1]).sum()


@pytest.mark.parametrize("shape", [(50, 20, 0.2, 0.45), (20, 60, 0.2, 0.3), (200, 12, 0.3, 0.6)])
def test_planted_blocks_are_found_with_the_users_that_they_share(shape, monkeypatch):
    monkeypatch.setattr(job, "find_communities", None)  # no time goes on cores
    ratings, truth = planted(1, 6, *shape)
    frame = (cover := oc.communities(ratings)).to_frame()
    assert len(cover) == 6
    assert oc.metrics.nmi(cover, truth) > 0.9
    found, true = (set(each["node"][each.duplicated(["node", "side"])]) for each in (frame, truth))
    assert len(found & true) > 0.75 * len(found | true)


@pytest.mark.parametrize("is_whole", [True, False], ids=["one team", "many launches"])
def test_no_move_of_one_node_raises_barbers_modularity(is_whole, monkeypatch):
    monkeypatch.setattr(CpuRuntime, "arcs_for_one_team", 1 << 16 if is_whole else 0)
    pairs = np.random.default_rng(0).integers(0, [30, 8], (70, 2))
    ratings = pd.DataFrame(pairs, columns=["user", "item"]).drop_duplicates()
    record = (graph := oc.Graph.from_edges(ratings)).record
    edges = LocalEdges(CpuRuntime(), record.rows, is_second=record.sides.is_second)
    groups = louvain.optimised(edges, None, 1, 0)
    index = pd.MultiIndex.from_arrays(
        [record.sides.numbers, record.sides.own_ids(graph.nodes)], names=["side", "node"]
    )
    labels = pd.Series(groups.labels, index)
    best = barber(ratings, labels)
    assert oc.metrics.modularity(graph, labels) == pytest.approx(best)
    assert louvain.modularity(edges, groups) == pytest.approx(best)
    for node, label in np.ndindex(len(labels), groups.n_groups):
        assert barber(ratings, labels.mask(np.arange(len(labels)) == node, label)) <= best + 1e-9


@pytest.mark.parametrize(
    ("names", "n_nodes"),
    [
        ("userId,movieId", 420),
        ("customer_id,product_id", 420),
        ("Author,Paper", 420),
        ("employee,manager", 300),
        ("TF,Target", 300),
        ("user_id,friend_id", 300),
        ("paper,cited_paper", 300),
        ("gene1,gene2", 300),
        ("x,y", 300),
        ("lender_no,sprocket_no", None),
    ],
)
def test_the_header_tells_one_kind_from_two(tmp_path, names, n_nodes):
    RATINGS.to_csv(path := tmp_path / "table.csv", header=names.split(","), index=False)
    assert [oc.read_graph(path, two_mode=each).n_nodes for each in (True, False)] == [420, 300]
    if n_nodes is None:
        with pytest.raises(oc.InputError, match=r"--two-mode.*--no-two-mode"):
            oc.read_graph(path)
    else:
        graph = oc.read_graph(path)
        assert (graph.n_nodes, "two-mode" in str(graph.notes)) == (n_nodes, n_nodes == 420)


def test_names_in_both_columns_are_one_kind():
    edges = pd.DataFrame(nx.les_miserables_graph().edges, columns=["author", "reviewer"])
    assert oc.Graph.from_edges(edges).n_nodes == 77


def test_matrices_frames_and_libraries_give_the_same_graph():
    matrix = scipy.sparse.coo_array((np.ones(len(RATINGS)), RATINGS.to_numpy().T))
    table = pd.crosstab(RATINGS["userId"], RATINGS["movieId"])
    for given in (matrix, matrix.toarray(), table, RATINGS.to_numpy(), RATINGS.astype("category")):
        assert oc.Graph.from_edges(given, two_mode=True).edges.equals(GRAPH.edges)
    with pytest.raises(oc.InputError, match="two_mode=True"):
        oc.Graph.from_edges(matrix)
    assert oc.Graph.from_edges(scipy.sparse.csr_array(np.ones((4, 4))), two_mode=True).n_edges == 16
    women = oc.Graph.from_edges(nx.davis_southern_women_graph(), two_mode=True)
    assert women.attributes["side"].value_counts().to_dict() == {1: 18, 2: 14}
    with pytest.raises(oc.InputError, match="do not fall in two sides"):
        oc.Graph.from_edges(nx.complete_graph(3), two_mode=True)


def test_tables_give_own_ids_and_sides():
    cover = oc.communities(GRAPH)
    assert cover.labels().index.tolist() == [(1, at) for at in range(300)] + [
        (2, at) for at in range(120)
    ]
    assert (
        cover.communities_of(119, side=2) == [cover.labels()[2, 119]] != cover.communities_of(119)
    )
    frame, described = cover.to_frame(), oc.describe(GRAPH, cover)
    for side in (1, 2):
        members = frame[frame["side"] == side].groupby("community")["node"].agg(set)
        assert described[f"size_{side}"].tolist() == members.map(len).tolist()
        assert all(map(set.issuperset, members, described[f"central_{side}"]))
    assert described["density"].between(0.35, 0.55).all()
    assert oc.bridges(GRAPH, cover)["node"].dtype == "int64"


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "txt"])
def test_a_cover_comes_back_from_a_file(tmp_path, suffix):
    ratings = pd.concat([RATINGS, pd.DataFrame({"userId": [500], "movieId": [500]})])
    cover = oc.communities(ratings)
    notes = cover.write(path := tmp_path / f"cover.{suffix}")
    assert (b"side2:" in path.read_bytes()) == (suffix == "txt") == bool(notes)
    assert oc.read_cover(path) == cover == oc.communities(ratings, previous=path)
    assert oc.describe(ratings, oc.read_cover(path))["edges"].equals(
        oc.describe(ratings, cover)["edges"]
    )


def test_an_update_follows_sides_that_come_to_share_ids():
    apart = RATINGS.assign(movieId=RATINGS["movieId"] + 1000)
    before = oc.communities(apart)
    grown = pd.concat([apart, apart[apart["userId"] == 0].assign(userId=1000)])
    after = oc.communities(grown, previous=before)
    assert after.labels().drop((1, 1000)).equals(before.labels())


def test_a_node_table_is_of_the_side_that_it_names():
    films = pd.DataFrame({"movieId": range(120), "title": [f"film {at}" for at in range(120)]})
    table = oc.Graph.from_edges(RATINGS, nodes=films).attributes
    assert table["title"].notna().equals(table["side"] == 2)


@pytest.mark.parametrize(
    "options",
    [{"n_communities": 4}, {"resolution": 2}, {"max_size": 30, "confidence": True}],
    ids=str,
)
def test_every_option_is_the_same_on_a_gpu(gpu, options):
    ratings = planted(0, 4, 15, 8)[0]
    found, expected = (
        oc.communities(oc.Graph.from_edges(ratings, device=each), device=each, **options)
        for each in ("cuda", "cpu")
    )
    pd.testing.assert_frame_equal(found.to_frame().to_pandas(), expected.to_frame())


def test_a_tree_and_the_command_line(tmp_path):
    RATINGS.to_csv(path := tmp_path / "ratings.txt", header=False, index=False)
    tree = tmp_path / "tree.parquet"
    assert run("tree", path, "--two-mode", "--max-size", 40, "-o", tree).returncode == 0
    assert oc.read_hierarchy(tree).best == oc.communities(GRAPH)
    table = run("describe", path, tree, "--two-mode").stdout
    assert "size_2" in table
    assert "side2:" not in table
