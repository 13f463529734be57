"""The exact nearest neighbours of points, a tile at a time. See kernels/points/nearest.hpp."""

import os
from typing import Any

import numpy as np

from gpu_overcomm.runtime.base import Array, Runtime, to_host

_SAMPLE = 1000
_BELOW_FLOATS = 1e-33  # covers products that a single-precision number cannot hold


def nearest_points(runtime: Runtime, points: Any, count: int) -> Array:
    """For each row of a float64 host matrix, dense or CSR, its nearest others, on the host.

    There must be more than `count` rows, and no coordinate may lie beyond -1 and 1.
    """
    xp, n_points = runtime.xp, points.shape[0]
    scorer = (_DenseScorer if isinstance(points, np.ndarray) else _SparseScorer)(runtime, points)
    nearest = (count, xp.zeros((n_points, count), xp.int32), xp.full((n_points, count), np.inf))
    height, width = runtime.tile_shape

    def search(own: Runtime, first: int) -> None:
        rows = slice(first, min(first + height, n_points))
        plan = own.each(rows.stop - first)
        for start in range(0, n_points, width):
            columns = slice(start, min(start + width, n_points))
            # A GPU has a thread for each of many rows, and those read best side by side.
            scores = scorer.scores(rows, columns, is_transposed=height > width)
            steps = (1, scores.shape[1]) if height > width else (scores.shape[1], 1)
            span = (first, start, columns.stop - start)
            tile = (scores, *steps, scorer.floors)
            own.launch("keep_nearest", plan, tile, span, scorer.points, nearest)

    runtime.run_apart(search, range(0, n_points, height), "neighbours")
    return to_host(nearest[1])


def _lowered(norms: Array, n_terms: int) -> Array:
    """Squared lengths, less all that rounding can add to a distance with so many terms."""
    unit = 2.0**-11 if os.environ.get("CUPY_TF32", "0") != "0" else 0
    return norms * (1 - 8 * unit - (n_terms + 8) * 2.0**-22) - _BELOW_FLOATS


class _DenseScorer:
    """A score is u.v - |v|^2 / 2, which one product gives if the rows have a further column."""

    def __init__(self, runtime: Runtime, points: Array) -> None:
        n_points, width = points.shape
        own = np.ones((n_points, width + 1), np.float32)
        # Far from the origin, single precision could not tell near from nearest.
        np.subtract(points, np.median(points[:_SAMPLE], axis=0), own[:, :-1], casting="same_kind")
        floors = _lowered(np.einsum("ij,ij->i", own[:, :-1], own[:, :-1], dtype=float), width)
        others = own.copy()
        others[:, -1] = -floors / 2
        self._own, self._others, self.floors = map(runtime.array, (own, others, floors))
        self.points = (runtime.array(np.ascontiguousarray(points)), width, None, None)

    def scores(self, rows: slice, columns: slice, is_transposed: bool) -> Array:
        own, others = self._own[rows], self._others[columns]
        return others @ own.T if is_transposed else own @ others.T


class _SparseScorer:
    """The same by SciPy's product, on the host."""

    def __init__(self, runtime: Runtime, points: Any) -> None:
        self._runtime, self._rows = runtime, points
        self._floors = _lowered((points * points).sum(axis=1), 0)
        self.floors = runtime.array(self._floors)
        layout = (points.indptr.astype(np.int64), points.indices.astype(np.int32))
        self.points = (runtime.array(points.data), points.shape[1], *map(runtime.array, layout))

    def scores(self, rows: slice, columns: slice, is_transposed: bool) -> Array:
        scores = (self._rows[rows] @ self._rows[columns].T).toarray() - self._floors[columns] / 2
        return self._runtime.array(
            np.ascontiguousarray(scores.T if is_transposed else scores, "f4")
        )
