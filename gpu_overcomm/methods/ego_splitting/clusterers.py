"""The partitioners that ego-splitting takes for its two phases, by name or as a function."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.ego_splitting import graph_libraries
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.ego_nets import EgoNets, EgoSplit
from gpu_overcomm.primitives.personas import Method
from gpu_overcomm.runtime.base import Array, Frame, Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import shown

Partitioner = Callable[[Any], Any]
"""Takes a NetworkX graph. Returns disjoint sets of its nodes, or a mapping from node to label."""

LOCAL = ("label-propagation", "components")
GLOBAL = (*LOCAL, "leiden", "louvain")


def checked(name: str, clustering: str | Partitioner, names: Sequence[str]) -> str | Partitioner:
    return clustering if callable(clustering) else checks.one_of(name, clustering, names)


def local_method(clustering: str | Partitioner, ids: Frame) -> Method:
    """`ids` name the nodes for a function of the user's."""
    return partial(_split_by_asking, clustering, ids) if callable(clustering) else clustering


def global_method(clustering: str | Partitioner) -> Method:
    if callable(clustering):
        return partial(_partition_by_asking, clustering)
    if clustering == "label-propagation":
        return clustering
    return lambda runtime, graph, seed: graph_libraries.partition(runtime, graph, clustering, seed)


def _split_by_asking(
    clustering: Partitioner, ids: Frame, runtime: Runtime, graph: Csr, _seed: int
) -> EgoSplit:
    nets = EgoNets(runtime, graph)
    ids, rows = on_host(ids), graph.on(CpuRuntime())
    split = EgoSplit(np.empty_like(rows.targets), np.zeros(rows.n_rows, np.int32))
    for ego, edges in nets.export():  # the user's function is Python, so this loop must be too
        runtime.report("ego-nets", ego, rows.n_rows)
        arcs = slice(rows.offsets[ego], rows.offsets[ego + 1])
        if neighbors := ids.take(rows.targets[arcs]).tolist():
            weights = None if rows.weights is None else edges[:, 2]
            split.clusters[arcs] = _ask(clustering, neighbors, edges[:, 0], edges[:, 1], weights)
            split.n_clusters[ego] = split.clusters[arcs].max() + 1
    return EgoSplit(*map(runtime.array, split))


def _partition_by_asking(
    clustering: Partitioner, runtime: Runtime, graph: Csr, _seed: int
) -> Array:
    sources, targets = to_host(csr.row_numbers(runtime, graph)), to_host(graph.targets)
    once = sources < targets
    weights = None if graph.weights is None else to_host(graph.weights)[once]
    nodes = range(graph.n_rows)
    return runtime.array(_ask(clustering, nodes, sources[once], targets[once], weights))


def _ask(
    partitioner: Partitioner, nodes: Sequence[Any], lows: Array, highs: Array, weights: Array | None
) -> Array:
    """The user's clusters, numbered by first node. A node that they leave out stands alone."""
    import networkx

    net = networkx.Graph()
    net.add_nodes_from(nodes)
    ends = [map(nodes.__getitem__, side.tolist()) for side in (lows, highs)]
    if weights is None:
        net.add_edges_from(zip(*ends, strict=True))
    else:
        net.add_weighted_edges_from(zip(*ends, (weights / UNIT).tolist(), strict=True))

    labels = _labels_in(partitioner(net))
    if strangers := labels.keys() - set(nodes):
        raise InputError(
            f"the clustering returned {shown(strangers.pop())}, which it was not given"
        )
    numbers: dict[Any, int] = {}
    found = (numbers.setdefault(labels.get(node, object()), len(numbers)) for node in nodes)
    return np.fromiter(found, np.int32, len(nodes))


def _labels_in(answer: Any) -> Mapping[Any, Any]:
    if isinstance(answer, Mapping):
        return answer
    try:
        clusters = list(map(set, getattr(answer, "communities", answer)))
    except TypeError as error:
        raise InputError(
            f"a clustering must return sets of nodes or a mapping from node to label: {error}"
        ) from error
    labels = {node: number for number, cluster in enumerate(clusters) for node in cluster}
    if len(labels) != sum(map(len, clusters)):
        raise InputError("the clustering put a node in two clusters, but it must be a partition")
    return labels
