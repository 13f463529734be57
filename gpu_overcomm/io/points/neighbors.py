"""The graph that joins each point to its nearest others.

Its edges have no weights. Those by shared neighbours, by rank or as UMAP has them all scored lower,
since they favour small, tight groups over the real clusters.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm import devices
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.devices.trials import NEIGHBORS
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.points import indexes
from gpu_overcomm.io.points.tables import Points
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.adjacency import Folded, build_adjacency
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.points import nearest_points
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import number_ids
from gpu_overcomm.runtime.progress import Report, silent
from gpu_overcomm.wording import counted, option, shown

METRICS = ("euclidean", "cosine")
USUAL_NEIGHBORS = 15
MOST_EXACT = 200_000
_FEWEST_FOR_A_GPU = 30_000  # a CPU has compared fewer before a GPU has started
_DENSE_FROM = 0.02  # the share of filled cells from which BLAS is quicker than a sparse product
_MOST_DENSE_CELLS = 1 << 26
_SMALLEST_GROUP, _FAR = 5, 3  # fewer points, or a smaller ratio of distances, come by chance
_LONG_SEARCH = 10**11  # steps, which take minutes
_HOST = CpuRuntime()


class Search(NamedTuple):
    """See `Graph.from_points`."""

    n_neighbors: int = USUAL_NEIGHBORS
    metric: str = "euclidean"
    exact: bool | None = None
    device: str = "auto"
    threads: int | None = None
    report: Report = silent


def graph_of_points(points: Points, search: Search) -> GraphRecord:
    """On the host."""
    ids, places = numbered_rows(points.ids, points.values.shape[0])
    order = np.argsort(places)
    values = points.values if (np.diff(places) > 0).all() else points.values[order]
    sources, targets, notes = nearest_pairs(values, search)
    adjacency = build_adjacency(_HOST, len(ids), sources, targets)
    adjacency = adjacency._replace(folded=Folded(), forward=None)
    known = None if points.attributes is None else points.attributes.iloc[order].set_axis(ids)
    size = f"{counted(values.shape[0], 'point')} in {counted(values.shape[1], 'dimension')}"
    return GraphRecord(ids, adjacency, "cpu", (size, *points.notes, *notes), known, places, True)


def numbered_rows(ids: Frame | None, n_rows: int) -> tuple[Frame, Array]:
    """The sorted ids, and each row's place among them."""
    if ids is None:
        return pd.Index(np.arange(n_rows)), np.arange(n_rows)
    if not ids.is_unique:
        raise InputError(
            f"two rows have the id {shown(ids[ids.duplicated()].tolist()[0])}. Make the ids "
            "distinct, or drop them to go by the rows' numbers"
        )
    found, (places,) = number_ids(_HOST, [ids.to_flat_index().to_series()])
    return found, places


def nearest_pairs(
    values: Any, search: Search, stops_at_gaps: bool = False
) -> tuple[Array, Array, list[str]]:
    """Each row's number beside those of its nearest others, and what to tell the user.

    With `stops_at_gaps`, a row that has two takes none that is far further than the last.
    """
    values, rows, notes = _scaled(values), np.arange(values.shape[0]), []
    if search.metric == "cosine":
        lengths = np.sqrt((values * values).sum(axis=1))
        if len(rows := np.flatnonzero(lengths)) < len(lengths):
            notes.append(f"{counted(len(lengths) - len(rows), 'row')} of zeros left unjoined")
        values = _rows_divided(values[rows], lengths[rows])
    if (count := min(search.n_neighbors, len(rows) - 1)) < 1:
        return rows[:0], rows[:0], notes
    if count < search.n_neighbors:
        notes.append(f"{option('n_neighbors')} is too high for so few points, so all are joined")
    _, firsts, kinds = np.unique(_fingerprints(values), return_index=True, return_inverse=True)
    nearest: Array = np.zeros((1, 0), np.int32)
    if len(firsts) > 1:
        nearest = _nearest(values[firsts], min(count, len(firsts) - 1), search, notes)
    if len(firsts) < len(rows):
        notes.append(f"{counted(len(rows) - len(firsts), 'point')} equal to an earlier one")
        nearest = _with_twins(nearest, kinds, count)
    else:
        nearest = firsts[nearest[kinds]]
    notes.insert(0, f"each point joined to its {count} nearest by {search.metric} distance")
    is_kept = np.ones(nearest.shape, bool)
    if search.metric == "cosine":  # rows with nothing in common are all equally far
        doubted = np.flatnonzero(_products(values, slice(None), nearest[:, -1]) == 0)
        for rank in range(count):
            is_kept[doubted, rank] = _products(values, doubted, nearest[doubted, rank]) != 0
    if stops_at_gaps:
        lengths = np.transpose([_lengths(values, slice(None), each) for each in nearest.T])
        is_kept[:, 2:] &= ~np.logical_or.accumulate(
            lengths[:, 2:] > _FAR * lengths[:, 1:-1], axis=1
        )
    else:
        notes += _on_small_groups(values, nearest)
    return np.repeat(rows, count)[is_kept.ravel()], rows[nearest[is_kept]], notes


def _products(values: Any, own: Any, others: Array) -> Array:
    return abs(values[own] * values[others]).sum(axis=1)


def _lengths(values: Any, own: Any, others: Array) -> Array:
    gaps = values[own] - values[others]
    return np.sqrt((gaps * gaps).sum(axis=1))


def _on_small_groups(values: Any, nearest: Array) -> list[str]:
    """Groups whose members are each other's nearest, and far nearer than the next point."""

    def lengths(own: Array, rank: int) -> Array:
        return _lengths(values, own, nearest[own, rank])

    count, own = nearest.shape[1], np.arange(len(nearest))
    if count < _SMALLEST_GROUP:
        return []
    own = own[lengths(own, count - 1) > _FAR * lengths(own, _SMALLEST_GROUP - 2)]
    for size in range(_SMALLEST_GROUP, count + 1):
        apart = own[lengths(own, size - 1) > _FAR * lengths(own, size - 2)]
        members = np.sort(np.column_stack([apart, nearest[apart, : size - 1]]), axis=1)
        if (np.unique(members, axis=0, return_counts=True)[1] == size).any():
            return [
                f"a far-off group of {size} points had to choose strangers too: "
                f"{option('n_neighbors')} {size - 1} keeps it apart"
            ]
    return []


def _nearest(distinct: Any, count: int, search: Search, notes: list[str]) -> Array:
    n_points, is_dense = distinct.shape[0], isinstance(distinct, np.ndarray)
    device = "cpu" if search.device == "auto" and n_points < _FEWEST_FOR_A_GPU else search.device
    runtime: Runtime = devices.runtime_for(
        device, trials=NEIGHBORS, threads=search.threads, report=search.report
    )
    wants_index = n_points > MOST_EXACT if search.exact is None else not search.exact
    with runtime.explaining_failures():
        if wants_index and is_dense and n_points > indexes.FEWEST_POINTS:
            if (library := indexes.installed_for(runtime)) is not None:
                notes.append(
                    f"the neighbours are approximate, from {library}, so they may differ between "
                    "runs and devices, which exact=True prevents"
                )
                return indexes.nearest_points(runtime, distinct, count)
            cure = f"`pip install {indexes.PACKAGES[runtime.device]}` gives a quick approximation"
            warnings.warn(f"searching {n_points:,} points exactly: {cure}", stacklevel=5)
        if (
            not is_dense
            and n_points**2 + (np.bincount(distinct.indices) ** 2.0).sum() > _LONG_SEARCH
        ):
            cure = "a dense embedding of them, as from TruncatedSVD, can be searched approximately"
            warnings.warn(
                f"searching {n_points:,} sparse points exactly takes minutes or more: {cure}",
                stacklevel=5,
            )
        return nearest_points(runtime, distinct, count)


def _scaled(values: Any) -> Any:
    """By a power of two, which changes no distance's rank. A well-filled matrix becomes dense."""
    n_cells = values.shape[0] * values.shape[1]
    if (
        not isinstance(values, np.ndarray)
        and _DENSE_FROM * n_cells <= values.nnz
        and n_cells <= _MOST_DENSE_CELLS
    ):
        values = values.toarray()
    cells = values if isinstance(values, np.ndarray) else values.data
    _, exponent = np.frexp(max(cells.max(initial=0), -cells.min(initial=0)))
    scaled = values * 2.0 ** -max(int(exponent), -1000)
    if isinstance(scaled, np.ndarray):
        scaled += 0.0  # which turns -0.0 into 0.0
    return scaled


def _rows_divided(values: Any, divisors: Array) -> Any:
    if isinstance(values, np.ndarray):
        return values / divisors[:, None]
    values.data /= np.repeat(divisors, np.diff(values.indptr))
    return values


def _fingerprints(values: Any) -> Array:
    """Equal rows are searched once. The hash also gives the rest an order of their own."""
    if isinstance(values, np.ndarray):
        return pd.util.hash_pandas_object(pd.DataFrame(values), index=False).to_numpy()
    rows = Csr(values.indptr.astype(np.int64), values.indices.astype(np.int32))
    return sets.fingerprints(_HOST, rows, values.data)


def _with_twins(nearest: Array, kinds: Array, count: int) -> Array:
    """From the distinct points' neighbours, each point's: its equals first, and then theirs.

    Where a point takes only some of a group of equals, it draws them, so none becomes a hub.
    """
    members, sizes = np.argsort(kinds, kind="stable"), np.bincount(kinds)
    starts, slots = np.cumsum(sizes) - sizes, np.arange(count)
    groups = np.column_stack([np.arange(len(sizes)), nearest])
    offered = sizes[groups]
    offered[:, 0] -= 1
    ends = np.minimum(offered.cumsum(axis=1), count)
    taken = np.diff(ends, prepend=0)
    # These have a value for each slot of each point.
    group, size, n_taken, end = (
        np.repeat(each.ravel(), taken.ravel()).reshape(-1, count)[kinds]
        for each in (groups, offered, taken, ends)
    )
    share = slots - (end - n_taken)
    drawn = np.random.default_rng(0).integers(
        share * size // n_taken, (share + 1) * size // n_taken
    )
    own_place = np.argsort(members) - starts[kinds]
    drawn += (group == kinds[:, None]) & (drawn >= own_place[:, None])
    return members[starts[group] + drawn]
