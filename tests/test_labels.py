"""Results that join to a table, and labels in place of a cover."""

from collections.abc import Sequence

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from tests.graphs import cliques
from tests.reference import links as reference

EDGES = [*cliques("zyxw", "abcd"), ("w", "a")]
ROWS = list("zaybxcwdq")
TRUTH = [set("zyxw"), set("abcd")]
KINDS = ["one", "two"] * 4 + [None]


@pytest.mark.parametrize("kind", ["table", "list", "networkx", "igraph", "matrix"])
def test_labels_and_shares_are_in_the_order_of_the_inputs_rows(kind):
    network = nx.empty_graph(ROWS)
    network.add_edges_from(EDGES)
    vertices = igraph.Graph(n=len(ROWS), vertex_attrs={"name": ROWS})
    vertices.add_edges(EDGES)
    cover = oc.communities(
        {
            "table": oc.Graph.from_edges(EDGES, nodes=pd.DataFrame({"id": ROWS, "kind": KINDS})),
            "list": oc.Graph.from_edges(EDGES, nodes=ROWS),
            "networkx": network,
            "igraph": vertices,
            "matrix": nx.to_pandas_adjacency(network),
        }[kind]
    )
    assert list(cover.labels().items()) == list(zip(ROWS, [1, 0] * 4 + [-1], strict=True))
    assert cover.shares().toarray()[[0, 1, 8]].tolist() == [[0, 1], [1, 0], [0, 0]]


@pytest.mark.parametrize("weight", [True, False])
def test_shares_and_labels_follow_their_definitions(weight):
    graph = nx.les_miserables_graph()
    cover = oc.ego_splitting(oc.Graph.from_edges(graph, weight=True), weight=weight)
    expected = np.zeros((len(graph), len(cover)))
    shares = reference.shares(graph, list(cover), "weight" if weight else None)
    for row, (node, label) in enumerate(cover.labels().items()):
        expected[row, list(shares[node])] = list(shares[node].values())
        assert shares[node].get(label, 0) == max(shares[node].values(), default=0)
        assert (label == -1) == (not shares[node])
    assert np.allclose(cover.shares().toarray(), expected, atol=1e-3)


@pytest.mark.parametrize(
    "labels",
    [
        KINDS,
        np.array([0, 1] * 4 + [-1]),
        np.array([0, 1] * 4 + [np.nan]),
        pd.Categorical(KINDS),
        dict(zip(ROWS, KINDS, strict=True)),
        pd.Series(KINDS),
        pd.Series(KINDS, ROWS).sort_index(),
        pd.DataFrame({"kind": KINDS}, ROWS),
        pd.DataFrame({"partition": KINDS, "vertex": ROWS}),
        pd.DataFrame({"id": ROWS, "kind": KINDS}),
    ],
    ids=lambda labels: type(labels).__name__,
)
def test_every_metric_takes_labels(labels):
    graph = oc.Graph.from_edges(EDGES, nodes=ROWS)
    cover, other = oc.communities(graph), oc.communities(graph, n_communities=1)
    for name in ("nmi", "f1", "symmetric_f1", "jaccard", "omega"):
        metric = getattr(oc.metrics, name)
        assert metric(cover, labels) == metric(labels, cover) == pytest.approx(1)
        assert metric(other, labels) == metric(other, TRUTH)
    assert oc.metrics.modularity(graph, labels) == oc.metrics.modularity(graph, TRUTH)
    assert oc.metrics.coverage(graph, labels) == oc.metrics.coverage(graph, TRUTH)
    assert oc.describe(graph, labels)["size"].tolist() == [4, 4]


def test_labels_on_both_sides_and_a_covers_own_frame():
    assert oc.metrics.nmi([0, 0, 1, 1], np.array(list("bbaa"))) == 1
    assert oc.metrics.nmi([0, 0, 1, 1], [{0, 1}, {2, 3}]) == 1
    cover = oc.communities(nx.les_miserables_graph())
    assert oc.metrics.nmi(cover.to_frame(), cover) == 1
    assert oc.describe(EDGES, dict(zip(ROWS[:8], KINDS, strict=False)))["name"].tolist() == [
        "one",
        "two",
    ]


@pytest.mark.parametrize(
    ("found", "labels", "message"),
    [
        (oc.communities(EDGES), [0, 1, 0], "3 labels for 8 nodes"),
        ([0, 0, 1, 1], [0, 1, 0], "labels for"),
        (TRUTH, {"first": ["a", "b"]}, "one label"),
        (TRUTH, pd.DataFrame(np.eye(3)), "frame of labels"),
    ],
)
def test_labels_that_could_be_misread_are_refused(found, labels, message):
    with pytest.raises(oc.InputError, match=message):
        oc.metrics.nmi(found, labels)


def test_a_cover_is_a_sequence():
    cover = oc.Cover([{1, 2, 3}, {4, 5}])
    assert isinstance(cover, Sequence)
    assert (cover.index({4, 5}), {1, 2, 3} in cover, next(reversed(cover))) == (1, True, {4, 5})
