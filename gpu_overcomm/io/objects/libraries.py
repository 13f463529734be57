"""Edges from the graphs of NetworkX, igraph, NetworKit and cuGraph."""

from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns, float_weights
from gpu_overcomm.io.tables.columns import COUNTS, DISTANCE, weight_role
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.ids import id_column
from gpu_overcomm.wording import shown


def attribute_weights(values: Sequence[Any], weight: Hashable) -> Array:
    """Numbers, or the named entry of each edge's attributes. As in NetworkX, 1 if it has none."""
    if values and isinstance(values[0], dict):
        name = _attribute_name(dict.fromkeys(chain.from_iterable(values)), weight)
        values = [each.get(name, 1) for each in values]
    return float_weights(id_column(values))


def with_values(edges: EdgeColumns, values: Sequence[Any], weight: Hashable) -> EdgeColumns:
    """Takes the same as weights if that is asked for, and else notes any that could be."""
    if weight is not False:
        edges.weights = attribute_weights(values, weight)
        return edges
    with suppress(InputError):
        edges.pass_over(attribute_weights(values, COUNTS))
    return edges


def _attribute_name(names: Collection[Hashable], weight: Hashable) -> Hashable:
    if (
        weight in (True, COUNTS, DISTANCE)
        and (place := weight_role(weight).find(list(names))) is not None
    ):
        return list(names)[place]
    if weight not in names and weight is not COUNTS:
        missing = "weights" if weight in (True, DISTANCE) else f"attribute {shown(weight)}"
        raise InputError(f"the edges have no {missing}. They have {shown(list(names))}")
    return weight


def _from_networkx(graph: Any, weight: Hashable) -> EdgeColumns:
    if not hasattr(graph, "adj"):  # a view of a graph's edges
        pairs = list(graph)
        ends = [id_column(pair[side] for pair in pairs) for side in (0, 1)]
        last: list[Any] = [pair[-1] if len(pair) > 2 else {} for pair in pairs]
        return with_values(EdgeColumns(ends), last, weight)
    edges = _from_networkx(graph.edges(data=True), weight)
    edges.nodes = [id_column(graph)]
    known = attributes.from_records(list(graph.nodes.values()))
    edges.attributes = attributes.by_id(edges.nodes[0], known)
    if pd.api.types.infer_dtype(edges.nodes[0]) == "integer":  # which number the rows themselves
        edges.nodes = [edges.nodes[0].sort_values()]
    edges.directed = graph.is_directed()
    return edges


def _from_igraph(graph: Any, weight: Hashable) -> EdgeColumns:
    # igraph keeps a NetworkX graph's nodes under a name of its own.
    key = next((each for each in ("name", "_nx_name") if each in graph.vs.attributes()), None)
    ids = id_column(graph.vs[key] if key else range(graph.vcount()))
    if not ids.is_unique:
        raise InputError(f"two vertices are named {shown(ids[ids.duplicated()].iloc[0])}")
    pairs = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    edges = EdgeColumns([ids.iloc[side] for side in pairs.T], nodes=[ids])
    known = {name: graph.vs[name] for name in graph.vs.attributes() if name != key}
    edges.attributes = attributes.by_id(ids, attributes.from_objects(known))
    name = _attribute_name(graph.es.attributes(), COUNTS if weight is False else weight)
    if name is not COUNTS:
        with_values(edges, graph.es[name], weight)
    edges.directed = graph.is_directed()
    return edges


def _from_networkit(graph: Any, weight: Hashable) -> EdgeColumns:
    rows = np.fromiter(graph.iterEdgesWeights(), "i8,i8,f8", graph.numberOfEdges())
    sources, targets, weights = (pd.Series(rows[name]) for name in ("f0", "f1", "f2"))
    nodes = pd.Series(np.fromiter(graph.iterNodes(), np.int64))
    edges = EdgeColumns([sources, targets], nodes=[nodes], directed=graph.isDirected())
    if weight is False:
        return edges.pass_over(weights)
    edges.weights = float_weights(weights)
    return edges


def _from_cugraph(graph: Any, weight: Hashable) -> EdgeColumns:
    if graph.is_multi_gpu():
        raise InputError("a cuGraph graph on several GPUs does not fit here. Pass its edge frame")
    frame = graph.decompress_to_edgelist()
    if "src" not in frame.columns:
        raise InputError("a cuGraph graph whose ids span several columns is not supported")
    if not graph.is_directed():  # cuGraph stores both directions
        frame = frame[frame["src"] <= frame["dst"]]
    edges = EdgeColumns([frame["src"], frame["dst"]], nodes=[graph.nodes()])
    if weight is not False and "weight" in frame.columns:
        edges.weights = float_weights(frame["weight"])
    elif "weight" in frame.columns:
        edges.pass_over(frame["weight"])
    elif weight not in (False, COUNTS):
        raise InputError("the cuGraph graph has no weights")
    edges.directed = graph.is_directed()
    return edges


READERS: dict[str | None, Callable[[Any, Hashable], EdgeColumns]] = {
    "networkx": _from_networkx,
    "igraph": _from_igraph,
    "networkit": _from_networkit,
    "cugraph": _from_cugraph,
}
