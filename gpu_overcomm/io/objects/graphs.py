"""Graphs from frames, arrays, matrices and pairs, on whichever device they are."""

import os
from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm import devices
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import (
    VALUES_UNUSED,
    EdgeColumns,
    Keeping,
    blame_row,
    float_weights,
    graph_from_columns,
)
from gpu_overcomm.io.nodes import sides
from gpu_overcomm.io.nodes.table import add_node_table, name_rows
from gpu_overcomm.io.objects import libraries
from gpu_overcomm.io.objects.cells import graph_of_cells
from gpu_overcomm.io.objects.matrices import from_matrix, from_named_matrix
from gpu_overcomm.io.tables.columns import COUNTS, Wanted, on_blanks
from gpu_overcomm.io.tables.frames import ON_GPU, as_frame, fetched, library_of
from gpu_overcomm.io.text import ends, values
from gpu_overcomm.runtime.base import Array, Frame, Runtime, to_host
from gpu_overcomm.runtime.cuda import cudf_absence
from gpu_overcomm.runtime.ids import id_column, on_host, whole_numbers
from gpu_overcomm.wording import shown


def graph_from_object(
    edges: Any,
    keeping: Keeping,
    *,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    nodes: Iterable[Hashable] | None = None,
    drop_missing: bool = False,
) -> GraphRecord:
    """See `Graph.from_edges`."""
    if library_of(edges) == "anndata":
        if any(each is not None for each in (source, target, nodes)):
            raise InputError(
                "an AnnData has its own nodes and edges: drop source, target and nodes"
            )
        return graph_of_cells(edges, weighted=weight is not False)
    if any(library_of(each) in ("cupy", "cupyx") for each in (edges, nodes)) and cudf_absence():
        # A graph cannot live on the GPU then, though methods still run there.
        edges, nodes = fetched(edges), fetched(nodes)
    runtime = devices.runtime_for("cuda" if library_of(edges) in ON_GPU else "cpu")
    weight = keeping.weight(weight)
    wanted = Wanted(source, target, False if weight is None else weight, drops_blanks=drop_missing)
    with runtime.explaining_failures(), values.passing_negatives(keeping.drops_negative):
        if keeping.two_mode and (sided := _two_mode_matrix(fetched(edges), wanted)):
            columns = sided
        else:
            columns = edge_columns(runtime, edges, wanted)
        if weight is False:  # the user has said so
            columns.notes = [note for note in columns.notes if note != VALUES_UNUSED]
        columns = sides.settled(columns, keeping.two_mode)
        if (table := as_frame(nodes)) is not None:
            add_node_table(columns, on_host(table))
        elif nodes is not None and not name_rows(columns, column := _node_column(runtime, nodes)):
            columns.nodes.append(column)
    return graph_from_columns(runtime, columns, keeping)


def edge_columns(runtime: Runtime, edges: Any, wanted: Wanted) -> EdgeColumns:
    """The columns of any object that `Graph.from_edges` takes."""
    library = library_of(edges)
    if library in libraries.READERS:
        return libraries.READERS[library](edges, wanted.weight)
    if isinstance(graph := getattr(edges, "record", None), GraphRecord):  # a Graph
        columns = _from_frame(runtime, on_host(edges.edges), wanted)
        columns.nodes.append(on_host(graph.ids).take(graph.order).to_series())
        columns.attributes = graph.attributes
        columns.sides = graph.sides and (graph.sides.prefix, graph.sides.names)
        return columns
    if library in ("scipy", "cupyx"):
        return from_matrix(runtime, edges, wanted.weight)
    if library in ("numpy", "cupy"):
        return _from_array(runtime, edges, wanted)
    if (frame := as_frame(edges)) is not None:
        return _from_frame(runtime, frame, wanted)
    if isinstance(edges, str | bytes | os.PathLike) or not isinstance(edges, Iterable):
        raise InputError(
            f"cannot make a graph of {shown(edges)}. Pass a frame, pairs, a matrix or a NetworkX, "
            "igraph, NetworKit or cuGraph graph, or open a file with read_graph"
        )
    if isinstance(edges, Mapping):
        return _from_mapping(runtime, edges, wanted)
    return _from_pairs(list(edges), wanted.weight)


def _two_mode_matrix(given: Any, wanted: Wanted) -> EdgeColumns | None:
    """A sparse matrix, or a dense one or a frame of numbers that is too wide to list edges."""
    library, shape = library_of(given), list(getattr(given, "shape", ()))
    if len(shape) != 2 or wanted.placed or (library != "scipy" and shape[1] <= 3):
        return None
    if library in ("scipy", "numpy"):
        return from_named_matrix(
            given, wanted.weight, *(pd.Series(np.arange(size)) for size in shape)
        )
    if library == "pandas" and not isinstance(given.index, pd.RangeIndex) and _is_matrix(given):
        names = (given.index.to_series(), given.columns.to_series())
        edges = from_named_matrix(given.fillna(0).to_numpy(float), wanted.weight, *names)
        edges.names = [given.index.name or "", given.columns.name or ""]
        return edges
    return None


def _is_matrix(frame: Frame) -> bool:
    """As `pivot` and `crosstab` make them, or with ids that are words."""
    is_named = frame.columns.name is not None or frame.index.dtype.kind == "O"
    return is_named and all(each.kind in "biuf" for each in frame.dtypes)


def with_ends(frame: Frame, wanted: Wanted, count_from: int | None = None) -> Wanted:
    """The same request, with the ends that a frame's names and values show."""

    def sample(is_spread: bool) -> list[list[str]]:
        step = max(len(frame) // ends.SAMPLE_ROWS, 1)
        rows = on_host(
            frame.iloc[slice(None, None, step) if is_spread else slice(200), : ends.MOST_COLUMNS]
        )
        return [
            each.astype(str).mask(each.isna(), "").tolist()
            for _, each in rows.astype(object).items()
        ]

    return ends.settled(wanted, list(frame.columns), sample, count_from)


def _from_frame(runtime: Runtime, frame: Frame, wanted: Wanted) -> EdgeColumns:
    names = list(frame.columns)
    is_labelled_matrix = isinstance(frame, pd.DataFrame) and frame.index.equals(frame.columns)
    if (
        is_labelled_matrix
        and not wanted.placed
        and (len(names) > 3 or names[:2] != [0, 1][: len(names)])
    ):
        return from_named_matrix(frame.to_numpy(), wanted.weight, frame.index.to_series())
    places = with_ends(frame, wanted).choose(names)
    notes = wanted.notes(names, places)
    if wanted.drops_blanks:
        first, second = (_is_blank(frame.iloc[:, place]) for place in places[:2])
        notes += on_blanks(int((first | second).sum()))
        frame = frame[~(first | second)]
    columns = [whole_numbers(frame.iloc[:, place]) for place in places[:2]]
    weights = float_weights(frame.iloc[:, places[2]]) if len(places) > 2 else None
    return EdgeColumns(columns, weights, notes=notes, names=[names[place] for place in places[:2]])


def _is_blank(column: Frame) -> Frame:
    return column.isna() | column.isin([""]) if column.dtype.kind == "O" else column.isna()


def _from_array(runtime: Runtime, array: Array, wanted: Wanted) -> EdgeColumns:
    if runtime.device == "cpu":
        array = np.asarray(array)
        if array.dtype.names:
            return _from_frame(runtime, pd.DataFrame(array), wanted)
    if array.size == 0:
        return _from_pairs([], False) if runtime.device == "cpu" else _no_edges(runtime)
    n_rows, width = array.shape if array.ndim == 2 else (0, 0)
    if n_rows == width and width in (2, 3) and array.dtype.kind in "biuf" and not wanted.placed:
        raise InputError(
            f"a {width} by {width} array may be pairs or an adjacency matrix. Pass source=0, "
            "target=1 for pairs, or a sparse matrix"
        )
    if n_rows == width > 3 and not wanted.placed:
        return from_matrix(runtime, array, wanted.weight)
    if width not in (2, 3) and not (wanted.placed and width):
        raise InputError(
            f"an array of shape {array.shape} is neither pairs, with a row for each edge, nor a "
            "square adjacency matrix"
            + (". Transpose it" if n_rows == 2 else "")
            + f". {ends.AS_POINTS}"
        )
    if array.dtype.kind == "f":  # which may be coordinates
        with_ends(pd.DataFrame(to_host(array[: ends.SAMPLE_ROWS])), wanted)
    places = list(wanted.choose(range(width)))
    columns = [runtime.frames.Series(runtime.xp.ascontiguousarray(array[:, at])) for at in places]
    weights = float_weights(columns[2]) if len(places) > 2 else None
    edges = EdgeColumns([whole_numbers(column) for column in columns[:2]], weights)
    return edges.pass_over(array[:, 2]) if width == 3 and places == [0, 1] else edges


def _no_edges(runtime: Runtime) -> EdgeColumns:
    return EdgeColumns([runtime.frames.Series(runtime.xp.zeros(0, runtime.xp.int64))] * 2)


def _from_mapping(runtime: Runtime, mapping: Mapping[Any, Any], wanted: Wanted) -> EdgeColumns:
    """Columns by name, or else each node's neighbours."""
    try:
        if wanted.placed or wanted.usual_pair(list(mapping)):
            return _from_frame(runtime, pd.DataFrame(mapping), wanted)
        neighbors = list(map(list, mapping.values()))
        if any(isinstance(value, str) for value in mapping.values()):
            raise TypeError("text is not a list of nodes")
    except (TypeError, ValueError) as error:
        raise InputError(f"a mapping must give each node's neighbours: {error}") from error
    if wanted.weight not in (False, COUNTS):
        raise InputError("lists of neighbours have no weights. Pass a NetworkX graph or a frame")
    nodes = id_column(mapping)
    sources = nodes.repeat(list(map(len, neighbors)))
    return EdgeColumns([sources, id_column(chain.from_iterable(neighbors))], nodes=[nodes])


def _from_pairs(pairs: list[Any], weight: Hashable) -> EdgeColumns:
    if weight is COUNTS and not all(hasattr(pair, "__len__") and len(pair) == 3 for pair in pairs):
        weight = False
    least = 2 if weight is False else 3
    for row, pair in enumerate(pairs):
        if (
            isinstance(pair, str | bytes)
            or not hasattr(pair, "__len__")
            or not least <= len(pair) <= 3
        ):
            shape = "(source, target)" if weight is False else "(source, target, weight)"
            raise blame_row(f"expected {shape}, not {shown(pair)}", row)
    columns = list(zip(*pairs, strict=False)) or [(), (), ()]
    edges = EdgeColumns([id_column(column) for column in columns[:2]])
    return libraries.with_values(edges, columns[2], weight) if len(columns) > 2 else edges


def _node_column(runtime: Runtime, nodes: Any) -> Frame:
    if library_of(nodes) in ("cudf", "cupy"):
        column = devices.runtime_for("cuda").frames.Series(nodes)
        return column if runtime.device == "cuda" else on_host(column)
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise InputError(f"nodes must be an iterable of ids, not {shown(nodes)}")
    return id_column(nodes).infer_objects() if runtime.device == "cuda" else id_column(nodes)
