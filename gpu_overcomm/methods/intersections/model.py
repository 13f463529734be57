"""The fitted model: each pair's multiplicity is `offset` + `slope` * the communities it shares."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from gpu_overcomm.methods.intersections import unions
from gpu_overcomm.methods.intersections.rounding import leading_eigenpairs
from gpu_overcomm.runtime.base import Array

_MOST_POLISHES = 10
_NOISE_MARGIN = 1.3


@dataclass(frozen=True)
class Model:
    adjacency: Any
    belongs: Array  # 1.0 where a node, by row, is in a community, by column
    offset: float
    slope: float
    noise: float  # the spectral norm that the residual would have if it were only noise

    @property
    def is_significant(self) -> bool:
        """Whether the weakest contrast between communities is more than noise could imitate."""
        weakest = np.linalg.eigvalsh(self.belongs.T @ self.belongs)[0]
        return bool(self.slope * weakest > self.noise)

    @property
    def leaves_only_noise(self) -> bool:
        d = self.belongs[0].sum()

        def residual(vector: Array) -> Array:
            expected = self.offset * (vector.sum() - vector)
            expected += self.slope * (self.belongs @ (self.belongs.T @ vector) - d * vector)
            return self.adjacency @ vector - expected + vector  # the shift keeps it from being zero

        (value,), _ = leading_eigenpairs(LinearOperator(self.adjacency.shape, residual), 1, "LM")
        return bool(abs(value - 1) <= _NOISE_MARGIN * self.noise + 1e-3)

    @property
    def explained(self) -> float:
        """The share of the edges for which their two ends share a community of its own."""
        edges, shared = self.adjacency.tocoo(), 0
        for column in self.belongs.T:
            shared += column[edges.row] * column[edges.col]
        return float(np.minimum(edges.data, shared).sum() / edges.data.sum())


def model_from(adjacency: Any, blocks: Array, k: int, d: int) -> Model | None:
    """The model that these intersections lead to, with any misplaced node moved."""
    shared = unions.shared_counts(adjacency, blocks, k, d)
    of_blocks = None if shared is None else unions.communities_of_blocks(shared, k, d)
    if of_blocks is None:
        return None
    model = _fitted(adjacency, 1.0 * of_blocks[blocks])
    for _ in range(_MOST_POLISHES):
        # Each node's least-squares memberships, with its edges to itself as the model has them.
        belongs, own = model.belongs, model.offset + model.slope * d
        ties = adjacency @ belongs + own * belongs - model.offset * belongs.sum(0)
        moved = unions.top_columns(ties @ np.linalg.pinv(belongs.T @ belongs), d)
        if (moved == belongs).all():
            break
        model = _fitted(adjacency, 1.0 * moved)
    return model if model.is_significant else None


def _fitted(adjacency: Any, belongs: Array) -> Model:
    """Least squares over all pairs, from sums that never form them."""
    n_nodes, d, overlaps = len(belongs), belongs[0].sum(), belongs.T @ belongs
    total_shared = (overlaps.diagonal() ** 2).sum() - n_nodes * d
    moments = [
        [n_nodes * (n_nodes - 1), total_shared],
        [total_shared, (overlaps**2).sum() - n_nodes * d**2],
    ]
    sums = np.array([adjacency.sum(), (belongs * (adjacency @ belongs)).sum()])
    offset, slope = np.linalg.lstsq(np.array(moments), sums)[0]
    squares = max((adjacency.data**2).sum() - offset * sums[0] - slope * sums[1], 0)
    return Model(adjacency, belongs, offset, slope, 2 * sqrt(squares / (n_nodes - 1)))
