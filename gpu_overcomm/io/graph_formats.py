"""Formats that describe a graph rather than a table: GML, GraphML, GEXF, Matrix Market, .npz."""

import io
import re
import warnings
from collections.abc import Hashable
from typing import Any

import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.libraries import READERS
from gpu_overcomm.io.objects import from_matrix
from gpu_overcomm.io.values import id_columns
from gpu_overcomm.primitives.csr import MOST_NODES
from gpu_overcomm.runtime.cpu import CpuRuntime, physical_memory

# A row of a matrix is a node even when it is empty, so a tiny file can ask for any memory.
_BYTES_PER_NODE = 64


def read_gml(file: Input, weight: Hashable | None) -> EdgeColumns:
    import networkx

    # NetworkX refuses repeated edges unless the file declares them.
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", file.data.decode())
    text = re.sub(r"(?m)(^|\s)(graph\s*\[)", r"\1\2 multigraph 1 ", text, count=1)
    graph = networkx.parse_gml(text.splitlines(), label=None)
    labels = dict(graph.nodes(data="label"))
    if None in labels.values() or len(set(map(str, labels.values()))) < len(labels):
        if any(label is not None for label in labels.values()):
            file.notes.append("labels are missing or repeated, so nodes go by id")
        labels = {}
    return _from_parsed(file, graph, weight, labels)


def read_graphml(file: Input, weight: Hashable | None) -> EdgeColumns:
    import networkx

    with warnings.catch_warnings(action="ignore"):  # about ports and untyped attributes
        graph = networkx.read_graphml(io.BytesIO(file.data), force_multigraph=True)
    return _from_parsed(file, graph, weight, {})


def read_gexf(file: Input, weight: Hashable | None) -> EdgeColumns:
    import networkx

    return _from_parsed(file, networkx.read_gexf(io.BytesIO(file.data)), weight, {})


def read_matrix_market(file: Input, weight: Hashable | None) -> EdgeColumns:
    import scipy.io

    # Network Repository's banner has one % where the format has two.
    data = re.sub(rb"(?i)\A\s*%+\s*MatrixMarket", b"%%MatrixMarket", file.data, count=1)
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"
    n_rows, _, n_entries, *_ = scipy.io.mminfo(io.BytesIO(data))
    check_node_count(n_rows)
    if n_entries > 2 * len(data):
        raise InputError(f"it declares {n_entries:,} entries, more than it has room for")
    matrix = scipy.io.mmread(io.BytesIO(data))
    return from_matrix(CpuRuntime(), matrix, weight or False, first_id=1)


def read_npz(file: Input, weight: Hashable | None) -> EdgeColumns:
    import scipy.sparse

    matrix = scipy.sparse.load_npz(io.BytesIO(file.data))
    check_node_count(matrix.shape[0])
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return from_matrix(CpuRuntime(), matrix, weight or False)


def check_node_count(declared: int) -> None:
    limit = min(MOST_NODES, physical_memory() // _BYTES_PER_NODE)
    if declared > limit:
        raise InputError(f"it declares {declared:,} nodes, and the limit here is {limit:,}")


def _from_parsed(
    file: Input, graph: Any, weight: Hashable | None, labels: dict[Any, Any]
) -> EdgeColumns:
    if weight is None:
        weighted = any("weight" in attributes for *_, attributes in graph.edges(data=True))
        weight = "weight" if weighted else False
    if weight is not False:
        file.notes.append("weights from the edges' attributes")
    edges = READERS["networkx"](graph, weight)
    named = [column.map(labels) if labels else column for column in (*edges.ends, *edges.nodes)]
    *edges.ends, nodes = id_columns([pa.array(map(str, ids), pa.string()) for ids in named])
    edges.nodes = [nodes]
    return edges
