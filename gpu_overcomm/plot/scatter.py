"""Nodes at places that the user gives, such as cells in their UMAP."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.points.features import rows_by_node, table_by_node
from gpu_overcomm.io.points.matrices import checked_matrix
from gpu_overcomm.plot.drawing import N_LOOKS, look
from gpu_overcomm.plot.figures import Axes
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.ids import id_column, on_host
from gpu_overcomm.wording import shown


def embedding(cells: Any, key: str) -> Array:
    """As scanpy has it, "umap" stands for "X_umap"."""
    known = getattr(cells, "obsm", {})
    if key not in known and f"X_{key}" not in known:
        raise InputError(f"pos={key!r} must be a key of an AnnData's obsm: {shown(list(known))}")
    return known[key if key in known else f"X_{key}"]


def places_of(graph: GraphRecord, pos: Any) -> Array:
    """An x and a y for each node. Any further coordinates are left out."""
    if isinstance(pos := on_host(pos), Mapping):
        ids = pd.Index(id_column(pos).infer_objects(), tupleize_cols=False)
        pos = pd.DataFrame(list(pos.values()), ids)
    if isinstance(pos, pd.DataFrame):
        table = table_by_node(graph, pos, []).select_dtypes("number").iloc[:, :2]
        places = checked_matrix(table.to_numpy(float, na_value=np.nan), on_host(graph.ids))
    else:
        places = checked_matrix(pos)
        places = places[rows_by_node(graph, places.shape[0], "pos")][:, :2]
    if places.shape[1] < 2 or not isinstance(places, np.ndarray):
        raise InputError("pos must give an x and a y for each node")
    return places


def draw_dots(ax: Axes, places: Array, groups: Array, is_shared: Array) -> None:
    """`groups` has the number of each node's colour, or -1 for none."""
    size = float(np.clip(40_000 / len(places), 1, 30))
    for group in np.unique(groups := np.minimum(groups, N_LOOKS)).tolist():
        colour, ring = look(None if group < 0 else group)
        style = {"c": colour, "edgecolors": ring, "linewidths": 0.3 * (ring != "white")}
        ax.scatter(*places[groups == group].T, s=size, rasterized=True, **style)
    ax.scatter(*places[is_shared].T, s=size / 2, c="black", marker="+", linewidths=0.5)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
