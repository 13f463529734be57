"""`annotate`: communities written into an AnnData, as `scanpy.tl.leiden` writes its clusters."""

import inspect
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.objects.cells import embedding_of, graph_of_matrix, on_leftovers
from gpu_overcomm.io.tables.frames import fetched, library_of
from gpu_overcomm.methods.scales.known.given import Known
from gpu_overcomm.methods.scales.method import communities
from gpu_overcomm.methods.scales.notes import DOUBTS
from gpu_overcomm.reading import read_cover
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import shown

_AFRESH = (
    "the graph was in pieces, as if left over from a larger set, so the neighbours were "
    "found afresh"
)
_LEIDENS_OWN = ("flavor", "n_iterations", "directed")


def annotate(
    adata: Any,
    resolution: float | None = None,
    *,
    key_added: str = "community",
    restrict_to: tuple[str, Sequence[str]] | None = None,
    random_state: Any = 0,
    use_rep: str | None = None,
    adjacency: Any = None,
    use_weights: bool = True,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Finds the cells' communities and writes them into the AnnData, in place of `sc.tl.leiden`.

    `obs[key_added]` gets each cell's main community as a categorical, from "0" for the largest.
    `obsm[key_added + "_shares"]` gets `Cover.shares`, with a column for each category and an entry
    for each membership, and `uns[key_added]` the settings and the notes. Doubts are warnings too.
    With `confidence=True`, that of each cell's main community goes in
    `obs[key_added + "_confidence"]`.

    Parameters
    ----------
    adata
        Its graph is `obsp["connectivities"]`, or else that of the 15 nearest in an embedding.
    resolution
        As in Leiden. By default the steadiest scale is found.
    key_added
        The name under which to write.
    restrict_to
        A column of `obs` and some of its categories, whose cells alone are divided further.
    random_state
        The seed, or None for a fresh one, or a NumPy generator to draw it from.
    use_rep
        A key of `obsm`, or "X", in which to find the neighbours afresh. That also happens, with a
        note, where a subset has left the graph in pieces and there is an embedding.
    adjacency, neighbors_key, obsp
        Another graph: a matrix, a key that `sc.pp.neighbors` was given, or a key of `obsp`.
    use_weights
        Whether the graph's weights count.
    copy
        Whether to write into a copy.
    **options
        Those of `communities`, such as `overlap`. `previous` is the key of an earlier run, an
        AnnData with that under `key_added`, or a Cover or a Series of labels by the cells' names.
        `known` is a key of `obs` whose other cells are missing, a Series by the cells' names, or a
        dict of lists of those. A known group's category is then its label.
        Leiden's `flavor`, `n_iterations` and `directed` have no effect.

    Returns
    -------
    AnnData or None
        The copy, if one was asked for.

    Examples
    --------
    >>> from anndata import AnnData
    >>> from sklearn.datasets import make_blobs
    >>> adata = AnnData(make_blobs(300, 10, centers=3, random_state=0)[0])
    >>> oc.annotate(adata)
    >>> adata.obs["community"].value_counts().to_dict()
    {'0': 100, '1': 100, '2': 100}
    """
    from scipy.sparse import csr_matrix, hstack

    if library_of(adata) != "anndata":
        raise InputError(f"annotate writes into an AnnData, and not {shown(adata)}")
    options = {name: each for name, each in options.items() if name not in _LEIDENS_OWN}
    if unknown := options.keys() - inspect.signature(communities).parameters.keys():
        raise InputError(f"annotate does not support {shown(sorted(unknown))}")
    usual = {"complete": options.get("min_density") is None, "seed": _seed(random_state)}
    options = usual | {"resolution": resolution} | options
    rows, matrix = _restricted(adata, restrict_to), _matrix(adata, adjacency, neighbors_key, obsp)
    is_given = any(each is not None for each in (adjacency, neighbors_key, obsp))
    if use_rep is not None and is_given:
        raise InputError("use_rep finds new neighbours, so it cannot go with a graph of your own")
    graph = _graph(adata, rows, None if use_rep else matrix, use_weights, use_rep, options)
    if (
        not is_given
        and on_leftovers(graph.record)
        and any(name.startswith("X_") for name in adata.obsm)
    ):
        fresh = _graph(adata, rows, None, use_weights, None, options).record
        graph = Graph.from_record(replace(fresh, notes=(_AFRESH, *fresh.notes)))
    if (previous := options.pop("previous", None)) is not None:
        options["previous"] = _earlier(adata, rows, previous, key_added)
    features = _features(adata, rows, options.pop("features", None))
    known = _known(adata, rows, options.pop("known", None))
    cover = communities(graph, features=features, known=known, **options)
    leftovers = on_leftovers(graph.record)
    notes = [*cover.notes, *(each for each in graph.notes if each not in cover.notes), *leftovers]
    for note in notes:
        if (
            note in (_AFRESH, *DOUBTS.values(), *leftovers)
            or ("use_rep=" in note and not use_rep)
            or "contradict" in note
        ):
            warnings.warn(note, UserWarning, stacklevel=2)

    adata = adata.copy() if copy else adata
    main = cover.labels().to_numpy()
    # A community that is no cell's main one is a category too, so that no membership is lost.
    counts = pd.Series(main).value_counts().reindex(cover.names, fill_value=0)
    names = counts.sort_index().sort_values(ascending=False, kind="stable").index.to_numpy()
    codes = pd.Index(names).get_indexer(main)
    labels = pd.Categorical.from_codes(codes, _categories(cover, names))
    adata.obs[key_added] = (
        labels if restrict_to is None else _within(adata, restrict_to, rows, labels)
    )
    found = cover.shares()[:, pd.Index(cover.names).get_indexer(names)].tocoo()
    entries = (found.data.astype(np.float32), (rows[found.row], found.col))
    shares = csr_matrix(entries, (adata.n_obs, len(names)))
    if restrict_to is not None:  # the other cells are wholly in the category that they keep
        codes = adata.obs[key_added].cat.codes.to_numpy()
        n_kept = len(adata.obs[key_added].cat.categories) - len(names)
        others = np.flatnonzero((codes >= 0) & (codes < n_kept))
        entries = (np.ones(len(others), np.float32), (others, codes[others]))
        shares = hstack([csr_matrix(entries, (adata.n_obs, n_kept)), shares], "csr")
    adata.obsm[f"{key_added}_shares"] = shares
    if f"{key_added}_confidence" in adata.obs:
        del adata.obs[f"{key_added}_confidence"]
    if options.get("confidence"):
        adata.obs[f"{key_added}_confidence"] = _confidences(cover, main, rows, adata.n_obs)
    settings = {name: each for name, each in options.items() if isinstance(each, str | int | float)}
    settings |= {"random_state": settings.pop("seed"), "use_weights": use_weights}
    if cover.resolution:
        settings.setdefault("resolution", cover.resolution)
    adata.uns[key_added] = {"params": settings, "notes": notes}
    adata.uns.pop(f"{key_added}_colors", None)  # which were for other categories
    return adata if copy else None


def _seed(random_state: Any) -> Any:
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    is_state = isinstance(random_state, np.random.RandomState)
    return int(random_state.randint(2**31)) if is_state else random_state


def _earlier(adata: Any, rows: Array, previous: Any, key: str) -> Any:
    """Its sets as places in `rows`."""
    if isinstance(previous, str) and previous in adata.obs:
        previous = adata.obs[previous]
    elif library_of(previous) == "anndata":
        if key not in previous.obs:
            raise InputError(f"the earlier AnnData has no obs[{key!r}]")
        previous = previous.obs[key]
    earlier = read_cover(previous) if isinstance(previous, str | os.PathLike) else previous
    earlier = earlier if isinstance(earlier, Cover) else Cover(earlier)
    if earlier.nodes.dtype.kind == "i":  # places already
        return earlier
    places = dict(zip(adata.obs_names[rows], range(len(rows)), strict=True))
    if len(places) < len(rows):
        raise InputError("previous goes by the cells' names. Call obs_names_make_unique() first")
    return Cover([places[name] for name in each if name in places] for each in earlier)


def _known(adata: Any, rows: Array, known: Any) -> Any:
    """Lists of places in `rows`. Cells that `restrict_to` leaves out count for nothing."""
    if known is None:
        return None
    if isinstance(known, str) and known not in adata.obs:
        raise InputError(f"known names obs[{known!r}], which is not there")
    if isinstance(known, str):
        return adata.obs[known].iloc[rows].reset_index(drop=True)
    if not adata.obs_names.is_unique:
        raise InputError("known goes by the cells' names. Call obs_names_make_unique() first")
    cells = Graph.from_edges([], nodes=adata.obs_names).record
    members, labels, _ = Known.of(cells, known)
    places = adata.obs_names[rows].get_indexer(cells.ids[members.targets])
    groups = np.split(places, members.offsets[1:-1])
    return {label: each[each >= 0] for label, each in zip(labels, groups, strict=False)}


def _categories(cover: Cover, names: Array) -> list[str]:
    """The known labels, and for the others the numbers that no label has taken."""
    details = cover.details.set_index("name").reindex(names)
    labels = [
        None if pd.isna(each) else str(each) for each in details.get("label", [None] * len(names))
    ]
    taken = set(labels)
    numbers = (each for each in map(str, count()) if each not in taken)
    return [next(numbers) if each is None else each for each in labels]


def _matrix(adata: Any, adjacency: Any, neighbors_key: str | None, obsp: str | None) -> Any:
    if neighbors_key is not None and obsp is not None:
        raise InputError("neighbors_key and obsp each name the graph, so give only one of them")
    if neighbors_key is not None:
        if neighbors_key not in adata.uns:
            raise InputError(f"there is no uns[{neighbors_key!r}]. Run scanpy.pp.neighbors first")
        obsp = adata.uns[neighbors_key].get("connectivities_key", "connectivities")
    if obsp is not None and obsp not in adata.obsp:
        raise InputError(f"there is no obsp[{obsp!r}], only {shown(list(adata.obsp))}")
    return adata.obsp.get(obsp or "connectivities") if adjacency is None else adjacency


def _graph(
    adata: Any,
    rows: Array,
    matrix: Any,
    use_weights: bool,
    use_rep: str | None,
    options: dict[str, Any],
) -> Graph:
    """Its nodes are places in `rows`, since the cells' names may repeat."""
    from scipy.sparse import csr_array

    if matrix is None:
        points = embedding_of(adata, use_rep)
        where = {
            name: options[name] for name in ("device", "threads", "progress") if name in options
        }
        return Graph.from_points(points._replace(values=points.values[rows]), **where).to("cpu")
    if tuple(matrix.shape) != (adata.n_obs,) * 2:
        raise InputError(f"{adata.n_obs:,} cells need a square matrix, not {tuple(matrix.shape)}")
    matrix = csr_array(fetched(matrix))[rows][:, rows]
    return Graph.from_record(graph_of_matrix(matrix, pd.RangeIndex(len(rows)), use_weights))


def _features(adata: Any, rows: Array, features: Any) -> Any:
    """Columns of `obs` by name, or a matrix or a frame with a row for each cell."""
    features = adata.obs[features] if isinstance(features, str | list) else features
    if isinstance(features, pd.Series | pd.DataFrame):
        if features.index.is_unique and adata.obs_names.isin(features.index).all():
            features = features.loc[adata.obs_names]
        return features.iloc[rows].reset_index(drop=True)
    return None if features is None else features[rows]


def _restricted(adata: Any, restrict_to: tuple[str, Sequence[str]] | None) -> Array:
    if restrict_to is None:
        return np.arange(adata.n_obs)
    key, kinds = restrict_to
    if key not in adata.obs:
        raise InputError(f"restrict_to names obs[{key!r}], which is not there")
    if absent := set(kinds) - set(adata.obs[key].astype(str)):
        raise InputError(f"restrict_to names {shown(sorted(absent))}, which obs[{key!r}] lacks")
    return np.flatnonzero(adata.obs[key].astype(str).isin(kinds))


def _within(adata: Any, restrict_to: tuple[str, Sequence[str]], rows: Array, labels: Any) -> Any:
    """The other cells keep their category, and those of "3" become "3,0", "3,1" and so on."""
    key, kinds = restrict_to
    labels = labels.rename_categories(lambda name: f"{'-'.join(kinds)},{name}")
    values = adata.obs[key].astype(str).to_numpy(object, copy=True)
    kept = [
        each
        for each in adata.obs[key].astype("category").cat.categories.astype(str)
        if each not in kinds
    ]
    values[rows] = np.asarray(labels)
    return pd.Categorical(values, [*kept, *labels.categories])


def _confidences(cover: Cover, main: Array, rows: Array, n_cells: int) -> Array:
    frame, values = cover.to_frame(), np.full(n_cells, np.nan)
    frame = frame[frame["name"] == main[frame["node"]]]
    values[rows[frame["node"]]] = frame["confidence"]
    return values
