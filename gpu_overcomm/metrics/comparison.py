"""Two covers as sparse matrices over one set of nodes."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gpu_overcomm import checks
from gpu_overcomm.data.groups import Communities, numbered_pair
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, number_ids


class Comparison:
    """`found` and `truth` have a row for each nonempty community, and a column for each node."""

    def __init__(self, found: Communities, truth: Communities, n_nodes: int | None = None) -> None:
        (found_ids, found_rows), (truth_ids, truth_rows) = numbered_pair(found, truth)
        columns = [ids.to_series() for ids in comparable(found_ids, truth_ids)]
        ids, (found_places, truth_places) = number_ids(CpuRuntime(), columns)
        self.found = _matrix(found_rows, found_places, len(ids))
        self.truth = _matrix(truth_rows, truth_places, len(ids))
        self.found_sizes, self.truth_sizes = np.diff(self.found.indptr), np.diff(self.truth.indptr)

        covered = np.zeros(len(ids), bool)
        covered[self.found.indices] = covered[self.truth.indices] = True
        self.ids = ids[covered]
        self.n_nodes = n_covered = int(covered.sum())
        if n_nodes is not None:
            self.n_nodes = checks.whole_number("n_nodes", n_nodes)
            if self.n_nodes < n_covered:
                raise InputError(f"n_nodes is {n_nodes:,}, but the covers hold {n_covered:,} nodes")

    @property
    def trivial_score(self) -> float | None:
        """The score when a cover is empty, and otherwise None."""
        if len(self.found_sizes) and len(self.truth_sizes):
            return None
        return float(len(self.found_sizes) == len(self.truth_sizes))

    @cached_property
    def overlaps(self) -> tuple[Array, Array, Array]:
        """For each pair that shares a node: the found community, the true one, and how many."""
        shared = (self.found @ self.truth.T).tocoo()
        return shared.row, shared.col, shared.data


def _matrix(rows: Csr, places: Array, n_nodes: int) -> Any:
    entries = (np.ones(len(rows.targets), np.int64), places[rows.targets], np.unique(rows.offsets))
    return csr_array(entries, shape=(len(entries[2]) - 1, n_nodes))
