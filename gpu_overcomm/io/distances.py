"""`distances=True`: turns lengths, where less is closer, into weights, where more is."""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import option, significant

_NEAREST = 15  # as many as points are joined to
_HOST = CpuRuntime()


class Strengths(NamedTuple):
    """Each edge once, on the host."""

    sources: Array
    targets: Array
    weights: Array
    notes: list[str]
    is_of_points: bool  # whether it is the graph that points with these distances would have


def as_strengths(
    n_nodes: int, sources: Array, targets: Array, lengths: Array | None, is_matrix: bool
) -> Strengths:
    """A distance d becomes 1 / (1 + (d / s)^2), where s is the usual distance to a near neighbour.

    Of repeated edges the shortest counts. Where most nodes have many, the far ones together would
    outweigh the near, so an edge stays only if it is among the shortest at one of its ends.
    """
    if lengths is None:
        raise InputError(f"{option('distances')} needs a value for each edge, and there is none")
    sources, targets, lengths = map(to_host, (sources, targets, lengths))
    keys = csr.pair_keys(_HOST, np.minimum(sources, targets), np.maximum(sources, targets))
    order = np.lexsort((lengths, keys))
    order = order[csr.run_starts(_HOST, keys[order]) & (sources != targets)[order]]
    keys, lengths = keys[order], lengths[order]
    is_full = is_matrix and 4 * len(keys) > n_nodes * (n_nodes - 1)
    if is_full:  # then a 0 is a distance too
        same = np.setdiff1d(csr.pair_keys(_HOST, *np.triu_indices(n_nodes, 1)), keys)
        keys, lengths = np.append(keys, same), np.append(lengths, np.zeros(len(same)))
    lows, highs = keys >> 32, csr.targets_of(keys)

    ends, both = np.append(lows, highs), np.tile(lengths, 2)
    # Equal distances go in a scattered order, or the first nodes would become hubs.
    order = np.lexsort((np.tile(keys.astype(np.uint64) * 0x9E3779B97F4A7C15, 2), both, ends))
    degrees, ranks = np.bincount(ends, minlength=n_nodes), np.empty(len(ends), np.int64)
    ranks[order] = np.arange(len(ends)) - (np.cumsum(degrees) - degrees)[ends[order]]
    near = both[(ranks == np.minimum(degrees // 4, _NEAREST // 2)[ends]) & (both > 0)]
    scale = float(np.median(near)) if len(near) else float(lengths[lengths > 0].min(initial=np.inf))
    scale = scale if np.isfinite(scale) else 1.0
    notes = [f"each distance d became the weight 1 / (1 + (d / {significant(scale)})^2)"]
    is_kept: Array = np.ones(len(keys), bool)
    if len(keys) and np.median(degrees[degrees > 0]) > 2 * _NEAREST:
        is_kept = (ranks < _NEAREST).reshape(2, -1).any(axis=0)
        notes.append(f"only the {_NEAREST} nearest of each node kept")
    weights = 1 / (1 + np.minimum(lengths[is_kept] / scale, 1e100) ** 2)
    if is_of_points := is_full and not is_kept.all():
        weights[:], notes = 1, [f"as with points, {notes[-1]}, all with the weight 1"]
    return Strengths(
        lows[is_kept].astype(np.int32),
        highs[is_kept].astype(np.int32),
        weights,
        notes,
        is_of_points,
    )
