"""Clusters the nodes into exactly so many intersections, from a point for each node."""

from typing import Any

import numpy as np
from scipy.cluster import hierarchy, vq
from scipy.sparse.linalg import LinearOperator, eigsh

from gpu_overcomm.runtime.base import Array

_MOST_LINKED_POINTS = 4000  # Ward's method holds all their distances


def cluster(points: Array, count: int) -> Array:
    """By Ward's method, since thresholding X merges blocks wherever the relaxation is not tight."""
    n_linked = min(len(points), max(_MOST_LINKED_POINTS, 5 * count))
    sample = points[np.random.default_rng(0).permutation(len(points))[:n_linked]]
    tree = hierarchy.ward(sample)
    tree[:, 2] = np.arange(len(tree))  # tied heights could not be cut between
    labels = hierarchy.fcluster(tree, count, "maxclust") - 1
    centres = np.zeros((count, points.shape[1]))
    np.add.at(centres, labels, sample)
    return vq.vq(points, centres / np.bincount(labels)[:, None])[0]


def spectral_points(adjacency: Any, rank: int) -> Array:
    """The model's matrix has the rank of the number of communities, so the rest is noise."""
    values, vectors = leading_eigenpairs(adjacency, min(rank, adjacency.shape[0] - 1), "LA")
    return vectors * values


def leading_eigenpairs(matrix: Any | LinearOperator, count: int, which: str) -> tuple[Array, Array]:
    start = np.random.default_rng(0).normal(size=matrix.shape[0])
    values, vectors = eigsh(matrix, count, which=which, v0=start, tol=1e-4)
    return values, vectors
