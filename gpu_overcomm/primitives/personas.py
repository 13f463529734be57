"""The persona graph of a split, and its clusters."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives.csr import MOST_NODES, Csr, offsets_of, pair_keys, row_numbers
from gpu_overcomm.primitives.ego_nets import EgoNets, EgoSplit
from gpu_overcomm.primitives.propagation import propagate_labels
from gpu_overcomm.primitives.sets import sets_from_labels
from gpu_overcomm.runtime.base import Array, Runtime

Method = str | Callable[[Runtime, Csr, int], Any]
"""A name, or on one machine a function of a runtime, a graph and a seed.

That gives an EgoSplit in the first phase, and a label for each persona in the second.
"""


class Personas(NamedTuple):
    graph: Csr
    owners: Array  # the node that each persona stands for, in rising order


class Clustering(NamedTuple):
    """How a phase of ego-splitting partitions a graph. `alpha` is label propagation's penalty."""

    method: Method
    alpha: float


class Clusters(NamedTuple):
    """For each cluster of personas, the set of the nodes that they stand for.

    `numbering` has the personas, the label of each, and each label's set or -1. A cluster keeps
    none, to spare its client's memory.
    """

    sets: Csr
    numbering: tuple[Personas, Array, Array] | None = None


def split_nodes(runtime: Runtime, graph: Csr, local: Clustering, seed: int) -> Personas:
    """Steps 1 to 3 of the paper: clusters each ego-net, and links the personas."""
    if callable(local.method):
        split = local.method(runtime, graph, seed)
    elif local.method == "components":
        split = EgoNets(runtime, graph).split_by_components()
    else:
        split = EgoNets(runtime, graph).split_by_propagation(local.alpha, seed)
    return link_personas(runtime, graph, split)


def cluster_personas(
    runtime: Runtime, personas: Personas, overall: Clustering, seed: int, min_size: int
) -> Clusters:
    """Steps 4 and 5. Sets below `min_size` may remain, and do if there are no others."""
    graph, owners = personas
    if len(graph.targets) == 0:
        labels = runtime.xp.arange(graph.n_rows, dtype=runtime.xp.int32)
    elif callable(overall.method):
        labels = overall.method(runtime, graph, seed)
    else:
        labels = propagate_labels(runtime, graph, overall.alpha, seed)
    found, set_of_label = sets_from_labels(runtime, labels, owners, min_size)
    if found.n_rows == 0:
        found, set_of_label = sets_from_labels(runtime, labels, owners, 2)
    return Clusters(found, (personas, labels, set_of_label))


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
    plan = runtime.plan_rows(graph.offsets)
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
