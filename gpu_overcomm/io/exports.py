"""Graphs and covers as other libraries' objects."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, on_host


def to_networkx(graph: Graph, ids: Sequence[Hashable] | None = None) -> Any:
    """The graph with its own ids, or with others in their order."""
    import networkx

    nodes = id_column(on_host(graph.nodes).tolist() if ids is None else ids).to_numpy()
    rows = graph._rows.on(CpuRuntime())
    sources = csr.row_numbers(CpuRuntime(), rows)
    once = sources < rows.targets
    ends = nodes[sources[once]], nodes[rows.targets[once]]
    exported = networkx.Graph()
    exported.add_nodes_from(nodes)
    if graph.weighted:
        weights = to_host(graph._adjacency.weights)[once].tolist()
        exported.add_weighted_edges_from(zip(*ends, weights, strict=True))
    else:
        exported.add_edges_from(zip(*ends, strict=True))
    return exported


def to_cdlib(cover: Cover) -> Any:
    cdlib = checks.optional_library("cdlib", "to_cdlib")
    graph = None if cover._graph is None else to_networkx(cover._graph)
    return cdlib.NodeClustering(list(map(list, cover)), graph, "gpu-overcomm", overlap=True)


def main_communities(cover: Cover) -> Array:
    """For each node its strongest community, or failing that its largest, or -1 if it has none."""
    ids, rows = cover._on_host
    numbers = csr.row_numbers(CpuRuntime(), rows)
    strengths = np.zeros_like(numbers) if rows.weights is None else rows.weights
    order = np.lexsort((-numbers, strengths))
    main = np.full(len(ids), -1)
    main[rows.targets[order]] = numbers[order]  # NumPy keeps the last value for a node
    return main
