"""Neighbourhood sampling."""

from gpu_overcomm.primitives.csr import Csr, write_rows
from gpu_overcomm.runtime.base import Runtime


def cap_neighbors(runtime: Runtime, graph: Csr, cap: int | None, seed: int) -> Csr:
    """The subgraph of the edges that both ends keep, when each samples `cap` of its own."""
    degrees = graph.degrees
    if cap is None or len(graph.targets) <= cap or int(degrees.max()) <= cap:
        return graph
    plan = runtime.plan(degrees)
    cutoffs = runtime.xp.empty(graph.n_rows, runtime.xp.uint64)
    runtime.launch("find_sample_cutoffs", plan, graph, cap, seed, cutoffs)
    weighted = graph.weights is not None
    return write_rows(runtime, "keep_sampled_arcs", plan, graph, seed, cutoffs, weighted=weighted)
