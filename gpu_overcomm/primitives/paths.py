"""Shortest paths to the nearest nodes."""

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime


def nearest_nodes(runtime: Runtime, graph: Csr, lengths: Array, count: int) -> tuple[Csr, Array]:
    """For each node, itself and then the nearest, `count` at most, and their distances."""
    xp, n_nodes = runtime.xp, graph.n_rows
    nodes, distances = xp.empty((n_nodes, count), xp.int32), xp.empty((n_nodes, count), xp.float64)
    counts = xp.empty(n_nodes, xp.int32)
    shortest = float(lengths.min()) if len(lengths) else 0.0
    arguments = (graph, lengths, shortest, count, nodes, distances, counts)
    runtime.launch("find_nearest", runtime.each(n_nodes), arguments, stage="shortest paths")
    filled = xp.arange(count) < counts[:, None]
    return Csr(csr.offsets_of(runtime, counts), nodes[filled]), distances[filled]
