"""Seeded graphs with known communities, one model for each paper.

Each returns a graph or an affinity system and its true cover, on the CPU, with the
nodes numbered from 0.
"""

from gpu_overcomm.generators.affinities import planted_affinities
from gpu_overcomm.generators.cliques import prime_graph, sequential_communities
from gpu_overcomm.generators.lfr import lfr
from gpu_overcomm.generators.noise import delete_edges
from gpu_overcomm.generators.random_edges import (
    expected_degree,
    intersection_multigraph,
    overlapping_clusters,
    sparse_model,
)

__all__ = [
    "delete_edges",
    "expected_degree",
    "intersection_multigraph",
    "lfr",
    "overlapping_clusters",
    "planted_affinities",
    "prime_graph",
    "sequential_communities",
    "sparse_model",
]
