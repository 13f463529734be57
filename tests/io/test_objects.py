import copy
import pickle

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, edge_set, overlapping

GRAPH = nx.convert_node_labels_to_integers(overlapping())
FRAME = nx.to_pandas_edgelist(GRAPH)
WITH_LONE_NODES = {
    **{kind.__name__: kind(GRAPH) for kind in (nx.Graph, nx.MultiGraph)},
    **{
        kind.__name__: nx.compose(kind(list(GRAPH.edges(data=True))), nx.empty_graph(GRAPH, kind))
        for kind in (nx.DiGraph, nx.MultiDiGraph)
    },
    "igraph": igraph.Graph.from_networkx(GRAPH),
    "NetworKit": networkit.nxadapter.nx2nk(GRAPH, "weight"),
    **{kind: nx.to_scipy_sparse_array(GRAPH, format=kind) for kind in ("csr", "coo", "dok")},
    "dense": nx.to_numpy_array(GRAPH),
    "labelled matrix": nx.to_pandas_adjacency(GRAPH),
}
EDGES_ALONE = {
    "array": FRAME.to_numpy(),
    "triples": list(GRAPH.edges(data="weight")),
    "edge view": GRAPH.edges(data=True),
    "pandas": FRAME[["weight", "target", "source"]],
    "nullable": FRAME.convert_dtypes(),
    "categories": FRAME.astype({"source": "category"}),
    "columns": FRAME.to_dict("list"),
    "Polars": polars.from_pandas(FRAME),
    "Arrow": pa.table(FRAME),
}


@pytest.mark.parametrize("name", WITH_LONE_NODES | EDGES_ALONE)
def test_every_object_gives_the_same_graph(name):
    graph = oc.Graph.from_edges((WITH_LONE_NODES | EDGES_ALONE)[name], weight=True)
    assert graph.n_nodes == len(GRAPH) - (name in EDGES_ALONE)
    expected = sorted((min(u, v), max(u, v), w) for u, v, w in GRAPH.edges(data="weight"))
    assert list(graph.edges.itertuples(index=False)) == expected


@pytest.mark.parametrize("name", ["igraph", "coo", "csr", "dense", "array", "triples", "pandas"])
def test_no_input_is_changed(name):
    edges = copy.deepcopy((WITH_LONE_NODES | EDGES_ALONE)[name])
    before = pickle.dumps(edges)
    oc.ego_splitting(edges, weight=True)
    assert pickle.dumps(edges) == before


def test_any_hashable_nodes_come_back():
    nodes = [(1, 2), "1", 1, 2.5, frozenset({3}), 2**70, b"x"]
    assert list(oc.ego_splitting(nx.complete_graph(nodes))) == [set(nodes)]


def test_large_ids_in_mixed_columns_stay_distinct():
    frame = pd.DataFrame({"a": np.uint64([2**63, 2**63 + 1]), "b": [-1, -1]})
    assert list(oc.Graph.from_edges(frame).nodes) == [-1, 2**63, 2**63 + 1]


def test_lists_of_neighbors():
    graph = oc.Graph.from_edges({"a": ["b", "c"], "z": []})
    assert (edge_set(graph), graph.n_nodes) == (as_sets(["ab", "ac"]), 4)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (np.array([[0, 1], [1, 0]]), {}, "may be pairs or an adjacency matrix"),
        (np.zeros((2, 9)), {}, "Transpose"),
        ([(1, 2), (3,)], {}, "row 1"),
        (["ab"], {}, "row 0"),
        ([(1, None)], {}, "missing id"),
        ([([1], 2)], {}, "hashable"),
        ([(1, 2, -1)], {"weight": True}, "negative"),
        ([(1, 2, "x")], {"weight": True}, "not a number"),
        (FRAME, {"source": "who"}, "no column 'who'"),
        (FRAME, {"source": "source", "target": "source"}, "different columns"),
        (nx.path_graph(3), {"weight": "km"}, "no attribute 'km'"),
        (7, {}, "cannot make a graph"),
    ],
)
def test_refusals(edges, options, message):
    with pytest.raises(oc.InputError, match=message):
        oc.Graph.from_edges(edges, **options)


def test_naming_the_columns_settles_a_square_array():
    graph = oc.Graph.from_edges(np.array([[5, 1], [1, 7]]), source=0, target=1)
    assert edge_set(graph) == as_sets([(5, 1), (1, 7)])


@pytest.mark.parametrize(
    "groups",
    [
        [list("abc"), list("cd"), ["z"]],
        {"x": set("abc"), "y": set("cd"), "w": {"z"}},
        pd.DataFrame({"Group": list("xxxyyw"), "Member": list("abccdz")}),
    ],
)
def test_affiliations(groups):
    graph = oc.Graph.from_affiliations(groups)
    assert (edge_set(graph), graph.n_nodes) == (as_sets(cliques("abc", "cd")), 5)


def test_a_projection_that_would_not_fit_is_refused_at_once():
    with pytest.raises(oc.InputError, match="499,999,500,000 pairs"):
        oc.Graph.from_affiliations([range(10**6)])
