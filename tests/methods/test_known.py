"""`known=`: the known members of a group end in one community, and they choose the scale."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.cli import run

CLIQUES = nx.ring_of_cliques(6, 8)
KNOWN = {"ring": [2, 3], "other": [18, 20]}


def by_label(cover):
    labels = cover.details["label"]
    return {label: cover[at] for at, label in labels.dropna().items()}


def nested():
    """Four blocks of 80, each of four groups of 20."""
    group = np.arange(16)
    rates = np.where(group[:, None] // 4 == group // 4, 0.1, 0.004) + 0.5 * np.eye(16)
    return nx.stochastic_block_model([20] * 16, rates, seed=0)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 99),
    st.lists(
        st.frozensets(st.integers(0, 59), min_size=1, max_size=5),
        min_size=1,
        unique=True,
        max_size=5,
    ),
    st.sampled_from(
        [{}, {"overlap": 0}, {"resolution": 3}, {"n_communities": 3}, {"min_density": 0.5}]
    ),
)
def test_each_group_has_one_community_with_just_its_known_members(seed, groups, options):
    graph = nx.powerlaw_cluster_graph(50, 2, 0.7, seed=seed)
    graph.add_edges_from([(50, 51), (52, 53), (53, 54), (52, 54)])
    graph.add_nodes_from(range(60))
    known, everyone = dict(enumerate(groups)), set().union(*groups)
    plain, cover = (oc.communities(graph, known=each, **options) for each in (None, known))
    assert {label: each & everyone for label, each in by_label(cover).items()} == known
    for each, label in zip(cover, cover.details["label"], strict=True):
        pieces = list(nx.connected_components(graph.subgraph(each)))
        if label is None:
            assert (len(pieces), len(each) >= 3, each & everyone) == (1, True, set())
        else:
            assert all(piece & everyone for piece in pieces)
    if "resolution" in options:
        assert set().union(*cover) >= set().union(*plain)


def test_the_known_members_choose_the_scale():
    graph = nested()
    fine = oc.communities(graph, known={"a": range(0, 20, 4), "b": range(100, 120, 4)})
    coarse = oc.communities(graph, known={"a": range(0, 80, 15), "b": range(160, 240, 15)})
    assert len(fine) > 3 * len(coarse) == 12
    assert by_label(fine)["a"] == set(range(20))
    assert by_label(coarse)["b"] == set(range(160, 240))


def test_two_groups_divide_a_community_that_both_claim():
    cover = oc.communities(nx.barbell_graph(6, 0), resolution=0.01, known={"x": [0], "y": [11]})
    assert by_label(cover) == {"x": set(range(6)), "y": set(range(6, 12))}


def test_a_note_says_if_they_change_a_count():
    cover = oc.communities(nx.barbell_graph(6, 0), n_communities=1, known={"x": [0], "y": [11]})
    assert "the known groups make it 2 communities" in cover.notes


def test_known_nodes_need_no_edges():
    assert by_label(oc.communities(nx.empty_graph(5), known={"x": [0, 3]})) == {"x": {0, 3}}
    assert list(oc.communities(CLIQUES, known={})) == list(oc.communities(CLIQUES))


def test_two_mode_graphs_and_features_take_them_too():
    rows = [(u, f) for u in range(20) for f in range(10) if (u < 10) == (f >= 5)]
    graph = oc.Graph.from_edges(pd.DataFrame(rows, columns=["user", "film"]), two_mode=True)
    frame = oc.communities(graph, known={"x": [0, "side2:7"]}).to_frame().query("label == 'x'")
    assert frame.groupby("side")["node"].agg(set).tolist() == [set(range(10)), set(range(5, 10))]
    cover = oc.communities(CLIQUES, known=KNOWN, features=np.arange(48) // 8, confidence=True)
    assert by_label(cover)["ring"] == set(range(8))


def test_a_node_may_be_known_in_several():
    found = by_label(oc.communities(CLIQUES, known={"a": [2, 3, 4], "b": [4, 18, 19]}))
    assert found == {"a": set(range(8)), "b": {4, *range(16, 24)}}


def test_a_note_names_those_whom_the_edges_contradict():
    cover = oc.communities(CLIQUES, known={"ring": [2, 3, 4, 20]})
    assert by_label(cover) == {"ring": {*range(8), 20}}
    assert next(note for note in cover.notes if "contradict" in note).endswith(": 20")
    assert "contradict" not in str(oc.communities(CLIQUES, known=KNOWN).notes)


def test_every_form_gives_the_same(tmp_path):
    series = pd.Series({2: "ring", 3: "ring", 18: "other", 20: "other", 30: None})
    table = series.rename("kind").rename_axis("account").reset_index()
    table[["kind", "account"]].to_csv(path := tmp_path / "known.csv", index=False)
    graph = oc.Graph.from_edges(CLIQUES, nodes=table)
    expected = by_label(oc.communities(graph, known=KNOWN))
    for form in (series, series.to_dict(), table, path, "kind", series.reindex(range(48)).tolist()):
        assert by_label(oc.communities(graph, known=form)) == expected


@pytest.mark.parametrize("labels", [("ring", "=other"), (7, 8)])
@pytest.mark.parametrize("suffix", ["json", "parquet", "csv"])
def test_labels_are_shown_and_stored(tmp_path, labels, suffix):
    cover = oc.communities(CLIQUES, known=dict(zip(labels, KNOWN.values(), strict=True)))
    assert cover.to_frame().set_index("node")["label"][[5, 21, 45]].tolist() == [*labels, None]
    assert oc.describe(CLIQUES, cover)["label"].dropna().tolist() == list(labels)
    cover.write(path := tmp_path / f"cover.{suffix}")
    assert by_label(oc.read_cover(path)) == by_label(cover)
    assert by_label(oc.communities(CLIQUES, previous=path, known=KNOWN))["ring"] == set(range(8))


def test_a_tree_has_them_at_its_best_level(tmp_path):
    graph, known = nested(), {"a": range(0, 20, 4), "b": range(100, 120, 4)}
    tree = oc.tree(graph, known=known, max_size=10)
    assert by_label(tree.best) == by_label(oc.communities(graph, known=known))
    assert set(tree.to_frame()["label"].dropna()) == {"a", "b"}
    tree.write(path := tmp_path / "tree.parquet")
    again = oc.tree(graph, known=known, previous=path)
    assert by_label(again.best) == by_label(oc.read_hierarchy(path).best) == by_label(tree.best)
    assert by_label(tree.cover()).keys() == {"a", "b"}


def test_cells_get_their_known_labels_as_categories():
    from anndata import AnnData

    adata = AnnData(np.zeros((48, 1)), obsp={"connectivities": nx.to_scipy_sparse_array(CLIQUES)})
    adata.obs["type"] = pd.Series({"2": "T", "3": "T", "18": "B"})
    for known in ("type", {"T": ["2", "3"], "B": ["18"]}):
        oc.annotate(adata, known=known)
        assert adata.obs["community"].iloc[[5, 21]].tolist() == ["T", "B"]
        assert adata.obs["community"].nunique() == adata.obsm["community_shares"].shape[1] == 6


def test_the_command_takes_a_file(tmp_path):
    nx.write_edgelist(CLIQUES, edges := tmp_path / "edges.txt", data=False)
    (known := tmp_path / "known.csv").write_text("node,label\n2,ring\n3,ring\n")
    run("communities", edges, "--known", known, "-o", found := tmp_path / "found.csv")
    assert by_label(oc.read_cover(found)) == {"ring": set(range(8))}
    assert "ring" in run("describe", edges, found).stdout
    assert "known as ring" in run("tree", edges, "--known", known).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [({"known": {"a": [1, 99]}}, "99 is not a node"), ({"known": KNOWN, "max_size": 5}, "`tree`")],
)
def test_what_cannot_be_kept_is_refused(options, message):
    with pytest.raises(oc.InputError, match=message):
        oc.communities(CLIQUES, **options)


@pytest.mark.parametrize(
    "known",
    [{}, {"ring": []}, pd.Series([None, None]), pd.DataFrame({"node": [], "community": []})],
)
def test_knowing_nobody_is_noted_and_labels_nothing(known):
    for cover in (oc.communities(CLIQUES, known=known), oc.tree(CLIQUES, known=known)[0]):
        assert by_label(cover) == {}
        assert any("gives no node a label" in note for note in cover.notes)
