"""What NumPy's and MATLAB's files share: finding the graph among their arrays, and reading it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.objects.graphs import edge_columns, with_ends
from gpu_overcomm.io.objects.matrices import from_stored_matrix
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import option, shown

_USUAL_NAME = (
    r"(?i)(.*\.)?(a|w|g|adj|adjacency|adj_?mat(rix)?|net|network|graph|edges|edge_?(index|list))"
)


def edges_of_arrays(arrays: Mapping[str, Any], request: Request, first_id: int) -> EdgeColumns:
    """Of named arrays, the one that is the graph. Those with a value a node are its attributes."""
    tables = [name for name, each in arrays.items() if each.ndim == 2 and min(each.shape) > 1]
    usual = [name for name in tables if re.fullmatch(_USUAL_NAME, name)]
    square = [name for name in tables if len(set(arrays[name].shape)) == 1]
    if request.sheet is not None and request.sheet not in tables:
        raise InputError(f"there is no matrix {shown(request.sheet)}, only {shown(tables)}")
    likely = [request.sheet] if request.sheet else usual or square or tables
    if not likely:
        raise InputError(f"it holds no matrix and no list of edges, only {shown(list(arrays))}")
    if len(likely) > 1:
        raise InputError(f"any of {shown(likely)} may be the graph. Choose with {option('sheet')}")
    edges = edges_of_array(arrays[likely[0]], request, first_id)
    if len(tables) > 1 and request.sheet is None:
        edges.notes.append(f"array {likely[0]!r} read, and {option('sheet')} picks another")
    if len(edges.nodes) == 1:
        n_nodes = len(edges.nodes[0])
        known = {
            name: each.ravel()
            for name, each in arrays.items()
            if isinstance(each, np.ndarray) and each.size == n_nodes and n_nodes in each.shape
        }
        edges.attributes = attributes.by_id(edges.nodes[0], known)
    return edges


def edges_of_array(array: Any, request: Request, first_id: int) -> EdgeColumns:
    """A matrix, or pairs as its rows or as its columns."""
    wanted = replace(request.wanted, weight=request.wanted.weight or False)
    if isinstance(array, np.ndarray) and array.dtype.names:
        return edge_columns(CpuRuntime(), array, wanted.by_name(array.dtype.names))
    if array.ndim != 2:
        raise InputError(f"an array of shape {array.shape} is neither a matrix nor a list of edges")
    if isinstance(array, np.ndarray) and (wanted.placed or _lists_pairs(array)):
        is_transposed = not wanted.placed and array.shape[0] == 2 and array.shape[1] > 3
        pairs = pd.DataFrame(array.T if is_transposed else array).rename(columns=lambda _: "")
        places = with_ends(pairs, wanted, 1).choose(list(pairs), count_from=1)
        edges = edge_columns(
            CpuRuntime(),
            pairs.iloc[:, places].set_axis(range(len(places)), axis=1),
            Wanted(0, 1, len(places) > 2),
        )
        edges.notes += wanted.notes(list(pairs), places)
        return edges
    edges = from_stored_matrix(array, wanted.weight, first_id)
    edges.notes.append(f"nodes numbered from {first_id}")
    return edges


def _lists_pairs(array: Any) -> bool:
    n_rows, width = array.shape
    if array.dtype.kind not in "biuf":
        return True
    return n_rows != width and (n_rows == 2 or width in (2, 3)) and bool(array.max(initial=0) > 1)
