"""Graphs and covers as other libraries' objects."""

from collections.abc import Hashable, Sequence
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, on_host


def to_networkx(graph: GraphRecord, ids: Sequence[Hashable] | None = None) -> Any:
    """The graph with its own ids, or with others in their order."""
    import networkx

    nodes = id_column(on_host(graph.ids).tolist() if ids is None else ids).to_numpy()
    rows = graph.rows.on(CpuRuntime())
    sources = csr.row_numbers(CpuRuntime(), rows)
    once = sources < rows.targets
    ends = nodes[sources[once]], nodes[rows.targets[once]]
    exported = networkx.Graph()
    exported.add_nodes_from(nodes)
    if graph.adjacency.weights is not None:
        weights = to_host(graph.adjacency.weights)[once].tolist()
        exported.add_weighted_edges_from(zip(*ends, weights, strict=True))
    else:
        exported.add_edges_from(zip(*ends, strict=True))
    return exported


def to_cdlib(communities: list[set[Any]], graph: GraphRecord | None) -> Any:
    cdlib = checks.optional_library("cdlib", "to_cdlib")
    exported = None if graph is None else to_networkx(graph)
    return cdlib.NodeClustering(
        list(map(list, communities)), exported, "gpu-overcomm", overlap=True
    )
