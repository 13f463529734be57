"""How clear the borders of overlapping sets are. See kernels/measures/borders.hpp."""

from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.set_passes import two_steps
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Borders(NamedTuple):
    """Mirrors `Borders`. The first two have a value for each node, and the others for each set."""

    inside: Array
    margins: Array
    member_pairs: Array
    all_pairs: Array

    @classmethod
    def of(cls, edges: Edges, sets: Csr) -> Self:
        memberships = csr.transpose(edges.runtime, sets, edges.n_nodes)
        return cls.split(edges.summed(weigh_borders, memberships, sets.n_rows), edges.n_nodes)

    @property
    def sharpness(self) -> Array:
        """On the host: the members' part of each set's pairs."""
        return to_host(self.member_pairs) / np.maximum(to_host(self.all_pairs), 1)

    @classmethod
    def split(cls, cells: Array, n_nodes: int) -> Self:
        pairs = cells[2 * n_nodes :]
        return cls(*cells[: 2 * n_nodes].reshape(2, n_nodes), *pairs.reshape(2, len(pairs) // 2))


def weigh_borders(runtime: Runtime, rows: Csr, memberships: Csr, n_sets: int) -> Array:
    """`Borders` as one array, which adds up from block to block."""
    cells = runtime.zeros(2 * (rows.n_rows + n_sets), runtime.xp.int64)
    walk = two_steps(runtime, rows, memberships, n_sets)
    runtime.launch("weigh_borders", walk.plan(runtime), walk, Borders.split(cells, rows.n_rows))
    return cells


def common_neighbors(runtime: Runtime, rows: Csr, firsts: Array, seconds: Array) -> Array:
    """For each pair of nodes."""
    counts = runtime.xp.empty(len(firsts), runtime.xp.int64)
    plan = runtime.teams(len(firsts))
    runtime.launch("count_common_neighbors", plan, rows, firsts, seconds, counts)
    return counts
