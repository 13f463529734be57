"""The persona graph of a split."""

from typing import NamedTuple

from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives.csr import MOST_NODES, Csr, offsets_of, pair_keys, row_numbers
from gpu_overcomm.primitives.ego_nets import EgoSplit
from gpu_overcomm.runtime.base import Array, Runtime


class Personas(NamedTuple):
    graph: Csr
    owners: Array  # the node that each persona stands for, in rising order


def first_personas(runtime: Runtime, n_clusters: Array) -> Array:
    """Each node's first persona, and then how many there are."""
    firsts = offsets_of(runtime, n_clusters)
    if (n_personas := int(firsts[-1])) > MOST_NODES:
        raise InputError(
            f"the graph splits into {n_personas:,} personas, and the limit is {MOST_NODES:,}. "
            "Lower max_neighbors"
        )
    return firsts


def link_personas(
    runtime: Runtime, graph: Csr, split: EgoSplit, far: Array | None = None
) -> Personas:
    """A persona for each cluster of each ego-net, and one edge for each of the graph's.

    Where the rows are only part of a graph, `far` gives the persona at the far end of each arc.
    """
    xp = runtime.xp
    firsts = first_personas(runtime, split.n_clusters)
    n_personas = int(firsts[-1])
    rows = Csr(
        xp.full(n_personas + 1, len(graph.targets), xp.int64),
        xp.empty_like(graph.targets),
        None if graph.weights is None else xp.empty_like(graph.weights),
    )
    personas = Personas(rows, xp.empty(n_personas, xp.int32))
    plan = runtime.plan(graph.degrees)
    arguments = (graph, split.clusters, firsts.astype(xp.int32))
    if far is None:
        far = xp.empty_like(graph.targets)
        runtime.launch("find_far_personas", plan, arguments, far, stage="persona graph")
    runtime.launch("link_personas", plan, arguments, far, personas)
    return personas


def communities_of_arcs(
    runtime: Runtime, graph: Csr, personas: Personas, communities: Array
) -> Array:
    """For each arc of the graph, the community that both its personas are in, or -1."""
    xp = runtime.xp
    sources, targets = row_numbers(runtime, personas.graph), personas.graph.targets
    inside = xp.flatnonzero(communities[sources] == communities[targets])
    sources, targets = sources[inside], targets[inside]
    arcs = xp.searchsorted(
        pair_keys(runtime, row_numbers(runtime, graph), graph.targets),
        pair_keys(runtime, personas.owners[sources], personas.owners[targets]),
    )
    of_arc = xp.full(len(graph.targets), -1, xp.int32)
    of_arc[arcs] = communities[sources].astype(xp.int32)
    return of_arc
