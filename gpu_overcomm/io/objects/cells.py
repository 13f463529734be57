"""The graph of an AnnData's cells: the one that it holds, or else that of an embedding."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm import checks
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import Keeping, graph_from_columns
from gpu_overcomm.io.inputs import Input, parsing
from gpu_overcomm.io.objects.matrices import from_named_matrix
from gpu_overcomm.io.points.matrices import checked_matrix
from gpu_overcomm.io.points.neighbors import Search, graph_of_points
from gpu_overcomm.io.points.tables import Layout, Points
from gpu_overcomm.io.tables.frames import fetched
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import shown

_PICTURES = ("umap", "tsne", "draw_graph", "phate", "mde", "spatial")  # which distort distances


def is_h5ad(path: Any) -> bool:
    return isinstance(path, str | os.PathLike) and os.fspath(path).lower().endswith(".h5ad")


def opened_cells(path: Any) -> Any:
    """The counts stay in the file, unless they are needed."""
    anndata = checks.optional_library("anndata", "reading .h5ad")
    with parsing(Input(os.fspath(path), b"", ""), "AnnData"):
        cells = anndata.read_h5ad(os.path.expanduser(path), backed="r")  # noqa: PTH111
        try:
            if "connectivities" not in cells.obsp and _embedding(cells) is None:
                return cells.to_memory()
            return anndata.AnnData(obs=cells.obs, obsm=dict(cells.obsm), obsp=dict(cells.obsp))
        finally:
            cells.file.close()


def graph_of_cells(cells: Any, weighted: bool = True, search: Search | None = None) -> GraphRecord:
    """On the host."""
    if "connectivities" not in cells.obsp:
        return graph_of_points(points_of_cells(cells), search or Search())
    graph = graph_of_matrix(cells.obsp["connectivities"], _names(cells), weighted)
    known = _attributes(cells).iloc[np.argsort(graph.order)].set_axis(graph.ids)
    notes = ("edges from obsp['connectivities']", *graph.notes, *on_leftovers(graph))
    return replace(graph, attributes=known if known.shape[1] else None, notes=notes)


def graph_of_matrix(matrix: Any, ids: Frame, weighted: bool) -> GraphRecord:
    """From a matrix of neighbours, with a row and a column for each id."""
    edges = from_named_matrix(fetched(matrix), weighted, ids.to_series())
    edges.notes = []
    return replace(graph_from_columns(CpuRuntime(), edges, Keeping()), of_points=True)


def on_leftovers(graph: GraphRecord) -> list[str]:
    """In a graph of neighbours no cell has far fewer than it chose, until most are taken away."""
    said = (
        "many cells have hardly any neighbours, so the graph seems left over from a "
        "larger set. Run "
        "scanpy.pp.neighbors again, or pass use_rep= to annotate"
    )
    return [said] * bool(np.mean(graph.rows.degrees < 2) > 0.05)


def points_of_cells(cells: Any, layout: Layout | None = None) -> Points:
    if layout not in (None, Layout()):
        raise InputError(
            "an AnnData has its own ids and coordinates. Pass one of its matrices instead"
        )
    known = _attributes(cells)
    return embedding_of(cells)._replace(
        ids=_names(cells), attributes=known if known.shape[1] else None
    )


def embedding_of(cells: Any, name: str | None = None) -> Points:
    """The one that is named, or the principal components, or else another, or else `X`."""
    if name not in (None, "X", *cells.obsm):
        raise InputError(
            f"use_rep is 'X' or one of {shown(list(cells.obsm))}, and not {shown(name)}"
        )
    said = (
        f"points from obsm[{name!r}]"
        if (name := name or _embedding(cells))
        else "points from X, for want of an embedding"
    )
    if name in (None, "X") and cells.X is None:
        raise InputError("the AnnData has no neighbours, embedding or X. Run scanpy.pp.neighbors")
    values = cells.X if name in (None, "X") else cells.obsm[name]
    values = values.to_memory() if hasattr(values, "to_memory") else values  # from a backed file
    if others := [each for each in _embeddings(cells) if each != name]:
        said += f", and not {shown(others)}, which annotate's use_rep= takes"
    return Points(checked_matrix(values, cells.obs_names), notes=(said.replace("obsm['X']", "X"),))


def _embeddings(cells: Any) -> list[str]:
    names = [name for name in cells.obsm if name.startswith("X_")]
    return [name for name in names if not any(word in name.lower() for word in _PICTURES)]


def _embedding(cells: Any) -> str | None:
    names = [name for name in cells.obsm if name.startswith("X_")]
    fit = _embeddings(cells) or names * (cells.X is None)
    return "X_pca" if "X_pca" in names else next(iter(fit), None)


def _names(cells: Any) -> Frame:
    if not cells.obs_names.is_unique:
        raise InputError("the cells' names repeat. Call obs_names_make_unique() first")
    return cells.obs_names


def _attributes(cells: Any) -> Frame:
    kinds = cells.obs.select_dtypes("category")
    return cells.obs.assign(
        **{
            name: pd.Series(np.asarray(each), each.index).infer_objects()
            for name, each in kinds.items()
        }
    )
