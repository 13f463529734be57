"""Connected components, of a graph and of each set in a batch."""

from collections.abc import Iterable

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.set_passes import member_plan
from gpu_overcomm.runtime.base import Array, Runtime


def component_labels(runtime: Runtime, graph: Csr, within: Array | None = None) -> Array:
    """For each node, the smallest node of its component.

    `within` has a label for each node, and then only edges between equal labels count.
    """
    parents = runtime.xp.arange(graph.n_rows, dtype=runtime.xp.int32)
    plan, stage = runtime.plan_rows(graph.offsets), "components" if within is None else None
    runtime.launch("join_neighbors", plan, graph, within, parents, stage=stage)
    return _roots(runtime, parents)


def piece_labels(runtime: Runtime, graph: Csr, sets: Csr) -> Array:
    """For each place in `sets.targets`, the first place of its connected piece of the set."""
    parents = runtime.xp.arange(len(sets.targets), dtype=runtime.xp.int32)
    plan = member_plan(runtime, graph, sets)
    runtime.launch("join_members", plan, sets, graph, graph.n_rows, parents)
    return _roots(runtime, parents)


def joined_labels(runtime: Runtime, n_nodes: int, pairs: Iterable[tuple[Array, Array]]) -> Array:
    """As `component_labels`, for edges that come in batches of two columns."""
    parents = runtime.xp.arange(n_nodes, dtype=runtime.xp.int32)
    for firsts, seconds in pairs:
        runtime.launch("join_pairs", runtime.each(len(firsts)), firsts, seconds, parents)
    return _roots(runtime, parents)


def _roots(runtime: Runtime, parents: Array) -> Array:
    labels = runtime.xp.empty_like(parents)
    runtime.launch("label_by_root", runtime.each(len(parents)), parents, labels)
    return labels
