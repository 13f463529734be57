"""Ego-splitting's five steps on blocks."""

import numpy as np

from gpu_overcomm.distributed import labelling, splitting
from gpu_overcomm.distributed.blocks import HOST, Blocks
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.personas import Clustering, Clusters
from gpu_overcomm.runtime.base import Array

_AT_ONCE = 1 << 17


def persona_clusters(
    graph: Blocks, degrees: Array, local: Clustering, overall: Clustering, seed: int, min_size: int
) -> Clusters:
    assert isinstance(local.method, str)
    personas, counts = splitting.split_egos(graph, degrees, local.method, local.alpha, seed)
    if overall.method == "components":
        labels = labelling.components(personas)
    else:
        labels = labelling.propagated(personas, overall.alpha, seed)
    keys, n_sets = _keys(counts, labels, min_size)
    if n_sets == 0:
        keys, n_sets = _keys(counts, labels, 2)
    return Clusters(csr.from_keys(HOST, keys, n_sets))


def _keys(counts_by_node: Array, labels: Array, min_size: int) -> tuple[Array, int]:
    """It goes a stretch at a time and in place, since this is the client's fullest moment."""
    numbers = np.zeros(len(labels), np.int32)
    for start in range(0, len(labels), _AT_ONCE):
        np.add.at(numbers, labels[start : start + _AT_ONCE], np.int32(1))
    large = np.flatnonzero(numbers >= min_size)
    keys = np.empty(numbers[large].sum(), np.int64)
    numbers.fill(-1)
    numbers[large] = np.arange(len(large))
    first = n_keys = 0
    for start in range(0, len(counts_by_node), _AT_ONCE):
        counts = counts_by_node[start : start + _AT_ONCE]
        owners = np.repeat(np.arange(start, start + len(counts), dtype=np.int32), counts)
        homes = numbers[labels[first : first + len(owners)]]
        some = csr.pair_keys(HOST, homes[homes >= 0], owners[homes >= 0])
        keys[n_keys : n_keys + len(some)] = some
        first, n_keys = first + len(owners), n_keys + len(some)
    return keys, len(large)
