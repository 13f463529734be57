"""Maximises Tr(AX) over X >= 0, positive semidefinite, with Xe <= e and a given trace.

ADMM keeps two copies of X, one on each side of the constraints, and pulls them together. Both
projections come down to one onto a simplex: of the eigenvalues, and of each row. It is written once
over `xp`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gpu_overcomm.runtime.base import Array

_OVER_RELAXATION = 1.8
_REBALANCE_EVERY = 5


class Step(NamedTuple):
    factor: Array  # X is factor @ factor.T
    objective: float
    primal_residual: float  # how far the copies are apart, relative to X
    dual_residual: float  # how far the step moved them, relative to the multipliers


def admm_steps(xp: Any, adjacency: Array, trace: int) -> Iterator[Step]:
    """The iterates, without end."""
    n_nodes = len(adjacency)
    # A row of the answer is about trace / n on its own block, so this puts the two terms on a par.
    penalty = max(float(adjacency.max()), 1e-12) * n_nodes / trace / 2
    rows, multipliers = xp.zeros_like(adjacency), xp.zeros_like(adjacency)
    number = 0
    while True:
        number += 1
        target = rows - multipliers + adjacency / penalty
        values, vectors = xp.linalg.eigh((target + target.T) / 2)
        values = values - _shift(xp, values[None, :], trace)[0]
        kept = xp.flatnonzero(values > 0)
        factor = vectors[:, kept] * xp.sqrt(values[kept])
        matrix = factor @ factor.T

        mixed = _OVER_RELAXATION * matrix + (1 - _OVER_RELAXATION) * rows + multipliers
        previous, rows = rows, xp.maximum(mixed - xp.maximum(_shift(xp, mixed, 1), 0), 0)
        multipliers = mixed - rows
        primal = _norm(matrix - rows) / _norm(matrix)
        dual = _norm(rows - previous) / max(_norm(multipliers), 1e-12)
        yield Step(factor, float((adjacency * matrix).sum()), primal, dual)

        if number % _REBALANCE_EVERY == 0 and max(primal, dual) > 2 * min(primal, dual):
            change = 2 if primal > dual else 0.5
            penalty, multipliers = penalty * change, multipliers / change


def _shift(xp: Any, rows: Array, total: float) -> Array:
    """For each row, what to subtract so that its positive part adds up to `total`."""
    means = (xp.cumsum(-xp.sort(-rows, axis=1), axis=1) - total) / xp.arange(1, rows.shape[1] + 1)
    return means.max(axis=1, keepdims=True)


def _norm(matrix: Array) -> float:
    return float(float((matrix * matrix).sum()) ** 0.5)
