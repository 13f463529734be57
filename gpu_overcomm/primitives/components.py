"""Connected components."""

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime


def component_labels(runtime: Runtime, graph: Csr) -> Array:
    """For each node, the smallest node of its component."""
    xp = runtime.xp
    parents = xp.arange(graph.n_rows, dtype=xp.int32)
    runtime.launch(
        "join_neighbors", runtime.plan(graph.degrees), graph, parents, stage="components"
    )
    labels = xp.empty_like(parents)
    runtime.launch("label_by_root", runtime.each(graph.n_rows), parents, labels)
    return labels
