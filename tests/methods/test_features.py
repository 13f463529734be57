"""`features=`."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import gpu_overcomm as oc
from tests.cli import run

TRUTH = np.arange(600) // 150
RANDOM = np.random.default_rng(0)
POINTS = 3 * np.eye(4)[TRUTH] + RANDOM.normal(size=(600, 4)) * 0.7
WORDS = scipy.sparse.csr_array(
    RANDOM.poisson(0.02 + 0.12 * (np.arange(400) // 100 == TRUTH[:, None]))
)
KINDS = pd.DataFrame({"kind": np.array(list("abcd"))[TRUTH], "age": RANDOM.normal(40, 9, 600)})
FAINT = nx.planted_partition_graph(4, 150, 0.022, 0.007, seed=1)
CLEAR = nx.planted_partition_graph(4, 150, 0.1, 0.004, seed=1)


def share_in(cover):
    return int(re.search(r"features count for (\d+)%", str(cover.notes))[1])


@pytest.mark.parametrize(
    "features",
    [POINTS, WORDS, KINDS[["kind"]], KINDS.sample(frac=1, random_state=0)],
    ids=["points", "words", "kinds", "mixed"],
)
def test_telling_features_bring_out_faint_communities(features):
    cover = oc.communities(FAINT, features=features)
    assert oc.metrics.nmi(oc.communities(FAINT, n_communities=4), TRUTH) < 0.2
    assert oc.metrics.nmi(cover, TRUTH) > 0.75
    assert share_in(cover) > 50
    assert "disagree" not in str(cover.notes)


@pytest.mark.parametrize("features", [RANDOM.normal(size=(600, 9)), RANDOM.permutation(POINTS)])
def test_features_that_say_nothing_of_the_edges_do_no_harm(features):
    cover = oc.communities(CLEAR, features=features)
    assert cover == oc.communities(CLEAR)
    assert "disagree" in str(cover.notes)
    forced = oc.communities(CLEAR, features=features, feature_weight=1)
    assert share_in(forced) == 100
    assert oc.metrics.nmi(forced, TRUTH) < 0.05


@pytest.mark.parametrize("graph", [nx.gnm_random_graph(600, 3000, seed=1), nx.empty_graph(600)])
def test_features_decide_where_the_edges_have_no_communities(graph):
    cover = oc.communities(graph, features=POINTS)
    assert oc.metrics.nmi(cover, TRUTH) > 0.75
    assert "no communities of their own" in str(cover.notes)


def test_attributes_frames_and_files_say_the_same(tmp_path):
    names = np.array([f"n{at}" for at in range(600)])
    table, edges = KINDS.set_axis(names), pd.DataFrame(names[np.array(FAINT.edges)])
    graph = oc.Graph.from_edges(edges, nodes=table)
    table.to_csv(tmp_path / "nodes.csv", index_label="id")
    expected = oc.communities(graph, features=["kind", "age"])
    assert oc.metrics.nmi(expected, TRUTH) > 0.75
    for features in (table[::-1], KINDS, tmp_path / "nodes.csv"):
        assert oc.communities(graph, features=features) == expected
    assert oc.metrics.nmi(oc.communities(graph, features=POINTS), TRUTH) > 0.75
    edges.to_csv(tmp_path / "edges.csv", header=["source", "target"], index=False)
    options = ("--nodes", tmp_path / "nodes.csv", "--features", "kind,age")
    done = run("communities", tmp_path / "edges.csv", *options)
    assert oc.Cover(map(str.split, done.stdout.splitlines())) == expected


def test_levels_take_them_and_the_cover_keeps_the_users_graph():
    expected = oc.communities(FAINT, features=POINTS)
    for method in (oc.hierarchy, oc.tree):
        assert method(FAINT, features=POINTS).best == expected
    assert len(expected.edge_communities()) == FAINT.number_of_edges()


def test_an_update_sees_a_change_in_the_features(tmp_path):
    oc.communities(FAINT, features=POINTS).write(path := tmp_path / "before.json")
    assert "no change" in str(oc.communities(FAINT, features=POINTS, previous=path).notes)
    moved = POINTS.copy()
    moved[:150] = POINTS[150:300] + 0.01
    after = oc.communities(FAINT, features=moved, previous=path)
    assert len(after) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": POINTS[:99]}, "99 rows, and the graph 600 nodes"),
        ({"features": "age"}, "no column 'age'"),
        ({"features": KINDS.set_axis(list(map("n{}".format, range(600))))}, "no row of the frame"),
        ({"features": np.where(np.arange(600)[:, None] == 7, np.nan, POINTS)}, "row 7 holds NaN"),
        ({"features": POINTS, "feature_weight": 2}, "from 0 to 1"),
        ({"feature_weight": 0.5}, "needs --features"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(oc.InputError, match=message):
        oc.communities(FAINT, **options)


def test_a_gpu_finds_the_same(gpu):
    graph, options = FAINT.subgraph(range(0, 600, 4)), {"features": POINTS, "resolution": 1}
    found, expected = (oc.communities(graph, device=each, **options) for each in ("cuda", "cpu"))
    assert (list(found), found.notes) == (list(expected), expected.notes)
