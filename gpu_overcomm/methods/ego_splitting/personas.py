"""The persona graph: each node split into one persona for each cluster of its ego-net."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.graph import Graph
from gpu_overcomm.methods.ego_splitting import clusterers
from gpu_overcomm.methods.ego_splitting.clusterers import Partitioner
from gpu_overcomm.methods.ego_splitting.presets import preset_named
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives.adjacency import Adjacency, Folded
from gpu_overcomm.primitives.csr import UNIT
from gpu_overcomm.primitives.personas import Clustering, split_nodes
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.progress import Report


@dataclass(frozen=True, eq=False)
class PersonaGraph:
    """`graph` has the personas 0, 1, ... as its nodes, and `owner[p]` is the id behind p."""

    graph: Graph
    owner: Frame


def persona_graph(
    graph: Any,
    *,
    preset: str = "default",
    local_clustering: str | Partitioner = "label-propagation",
    local_alpha: float | None = None,
    max_neighbors: int | None = 2000,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> PersonaGraph:
    """The first phase of `ego_splitting`, whose options it shares.

    Each edge that `max_neighbors` spares joins two personas. A node without edges has none. Any
    weights are relative to the mean weight of an edge.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    preset, local_clustering, local_alpha, max_neighbors
        As in `ego_splitting`.
    weight
        As in `ego_splitting`.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    PersonaGraph
        The graph of personas, and the node behind each.

    References
    ----------
    A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from Non-Overlapping to
    Overlapping Clusters. KDD 2017.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> "".join(oc.persona_graph(graph).owner)
    'abcdeefghi'
    """
    settings = preset_named(preset, local_alpha=local_alpha)
    clusterers.checked("local_clustering", local_clustering, clusterers.LOCAL)
    checks.counts_or_none(max_neighbors=max_neighbors)
    seed = checked_seed(seed)
    with running(
        graph, device, threads, progress, memory_limit, settings.weight(weight), method="personas"
    ) as run:
        alpha = settings.at_density(run.edges.density).local_alpha
        local = Clustering(clusterers.local_method(local_clustering, run.graph.nodes), alpha)
        personas = split_nodes(run.runtime, run.edges.capped(max_neighbors, seed).rows, local, seed)
        home = run.graph.record.runtime
        rows = personas.graph.on(home)
        weights = None if rows.weights is None else rows.weights / UNIT
        numbers = home.frames.Index(home.xp.arange(rows.n_rows))
        owners: Array = run.graph.nodes.take(home.array(personas.owners))
        return PersonaGraph(
            Graph(numbers, Adjacency(rows, weights, Folded()), home.device),
            home.frames.Series(owners, name="owner"),
        )
