"""The exact nearest neighbours of points, a tile at a time. See kernels/points/nearest.hpp."""

from typing import Any

import numpy as np

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Array, Runtime, to_host

_Ints = tuple[int, ...]
_SAMPLE = 1000
_BELOW_FLOATS = 1e-33  # covers products that a single-precision number cannot hold
# A GPU can be set to multiply with fewer bits, and does not say so: in single, TF32 and BF16.
_ROUNDINGS = (0, 2.0**-11, 2.0**-8)


def nearest_points(runtime: Runtime, points: Any, count: int) -> Array:
    """For each row of a float64 host matrix, dense or CSR, its nearest others, on the host.

    There must be more than `count` rows, and no coordinate may lie beyond -1 and 1.
    """
    for rounding in _ROUNDINGS:
        if (nearest := _searched(runtime, points, count, rounding)) is not None:
            return nearest
    raise DeviceError("the device's matrix products are wrong. Run `gpu-overcomm doctor`")


def _searched(runtime: Runtime, points: Any, count: int, rounding: float) -> Array | None:
    """None if a measured distance shows that the products round by more than that."""
    xp, n_points, (height, width) = runtime.xp, points.shape[0], runtime.tile_shape
    kind = _DenseScorer if isinstance(points, np.ndarray) else _SparseScorer
    scorer, is_too_coarse = kind(runtime, points, rounding), xp.zeros(1, xp.uint8)
    nearest = (count, xp.zeros((n_points, count), xp.int32), xp.full((n_points, count), np.inf))

    def search(own: Runtime, first: int) -> None:
        if is_too_coarse[0]:
            return
        n_rows = min(height, n_points - first)
        for start in range(0, n_points, width):
            span = (first, start, min(width, n_points - start))
            # A GPU has a thread for each of many rows, and those read best side by side.
            steps = (1, n_rows) if height > width else (span[2], 1)
            tile = (scorer.scores(own, n_rows, span, steps), steps, scorer.floors)
            arguments = (tile, span, scorer.points, nearest, is_too_coarse)
            own.launch("keep_nearest", own.each(n_rows), arguments)

    runtime.run_apart(search, range(0, n_points, height), "neighbours")
    return None if is_too_coarse[0] else to_host(nearest[1])


def _lowered(norms: Array, n_terms: int, rounding: float) -> Array:
    """Squared lengths, less all that rounding can add to a distance with so many terms."""
    return norms * (1 - 8 * rounding - (n_terms + 8) * 2.0**-22) - _BELOW_FLOATS


class _DenseScorer:
    """A score is u.v - |v|^2 / 2, which one product gives if the rows have a further column."""

    def __init__(self, runtime: Runtime, points: Array, rounding: float) -> None:
        n_points, width = points.shape
        own = np.ones((n_points, width + 1), np.float32)
        # Far from the origin, single precision could not tell near from nearest.
        np.subtract(points, np.median(points[:_SAMPLE], axis=0), own[:, :-1], casting="same_kind")
        norms = np.einsum("ij,ij->i", own[:, :-1], own[:, :-1], dtype=float)
        floors = _lowered(norms, width, rounding)
        others = own.copy()
        others[:, -1] = -floors / 2
        self._own, self._others, self.floors = map(runtime.array, (own, others, floors))
        self.points = (runtime.array(np.ascontiguousarray(points)), width, None, None)

    def scores(self, runtime: Runtime, n_rows: int, span: _Ints, steps: _Ints) -> Array:
        first, start, n_columns = span
        own, others = self._own[first : first + n_rows], self._others[start : start + n_columns]
        return own @ others.T if steps[1] == 1 else others @ own.T


class _SparseScorer:
    """The same by way of each coordinate's points."""

    def __init__(self, runtime: Runtime, points: Any, rounding: float) -> None:
        def layout_of(matrix: Any) -> tuple[Array, ...]:
            offsets, places = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
            return runtime.array(offsets), runtime.array(places)

        n_terms, holders = int(np.diff(points.indptr).max()), points.tocsc()
        self.floors = runtime.array(_lowered((points * points).sum(axis=1), n_terms, rounding))
        self.points = (runtime.array(points.data), points.shape[1], layout_of(points))
        self._holders = (layout_of(holders), None, runtime.array(holders.data))

    def scores(self, runtime: Runtime, n_rows: int, span: _Ints, steps: _Ints) -> Array:
        scores = runtime.xp.empty(n_rows * span[2], "float32")
        arguments = (span, self.points, self._holders, self.floors, steps, scores)
        runtime.launch("score_sparse", runtime.each(n_rows), arguments)
        return scores
