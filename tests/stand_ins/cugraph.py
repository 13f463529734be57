"""cuGraph, by way of NetworkX, with its traps: lost isolated vertices, its own row order, and
labels that are any integers."""

import networkx as nx
import pandas as pd

from tests.stand_ins import cudf
from tests.stand_ins.recording import Namespace, record, recording


class Graph:
    __module__ = "cugraph"

    def __init__(self, directed=False):
        record("cugraph.Graph", ["directed"])
        self._graph = nx.DiGraph() if directed else nx.Graph()

    def __getattribute__(self, name):
        found = object.__getattribute__(self, name)
        return found if name[0] == "_" else recording(f"cugraph.Graph.{name}", found)

    def from_cudf_edgelist(
        self, input_df, source, destination, weight=None, renumber=True, vertices=None
    ):
        frame = input_df._held
        if len(frame) == 0:
            raise RuntimeError("what cuGraph does with no edges is not known")
        if not renumber and frame[source].dtype not in ("int32", "int64"):
            raise ValueError("set renumber to True for non integer columns ids")
        if vertices is not None and vertices.dtype != frame[source].dtype:
            raise ValueError("the vertices must have the edges' dtype")
        self._weighted = weight is not None
        self._graph.add_nodes_from(() if vertices is None else vertices._held.tolist())
        weights = frame[weight] if self._weighted else [1] * len(frame)
        self._graph.add_weighted_edges_from(
            zip(frame[source], frame[destination], weights, strict=True)
        )

    def is_directed(self):
        return self._graph.is_directed()

    def is_multi_gpu(self):
        return False

    def nodes(self):
        return cudf._wrap(pd.Series(list(self._graph)[::-1]))

    def decompress_to_edgelist(self):
        rows = list(self._graph.to_directed().edges(data="weight"))[::-1]
        frame = pd.DataFrame(rows, columns=["src", "dst", "weight"])
        return cudf._wrap(frame if self._weighted else frame[["src", "dst"]])


def _frame(parts, column):
    rows = [(node, 1000 + 7 * number) for number, part in enumerate(parts) for node in part]
    frame = pd.DataFrame(rows, columns=["vertex", column]).sample(frac=1, random_state=0)
    return cudf._wrap(frame.reset_index(drop=True).astype("int32"))


def _louvain(graph, random_state=0):
    parts = nx.community.louvain_communities(graph._graph, seed=random_state)
    return _frame(parts, "partition"), nx.community.modularity(graph._graph, parts)


module = Namespace(
    "cugraph",
    Graph=Graph,
    connected_components=lambda graph: _frame(nx.connected_components(graph._graph), "labels"),
    leiden=_louvain,
    louvain=lambda graph: _louvain(graph),
)
