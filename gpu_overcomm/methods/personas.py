"""The persona graph: each node split into one persona for each cluster of its ego-net."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.graph import Graph
from gpu_overcomm.methods import clusterers
from gpu_overcomm.methods.clusterers import Partitioner
from gpu_overcomm.methods.presets import preset_named
from gpu_overcomm.methods.run import Run, checked_seed, running
from gpu_overcomm.primitives.adjacency import Adjacency, Folded
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.personas import Personas, link_personas
from gpu_overcomm.primitives.sampling import cap_neighbors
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
    """
    settings = preset_named(preset, local_alpha=local_alpha)
    clusterers.checked("local_clustering", local_clustering, clusterers.LOCAL)
    seed = checked_seed(seed)
    with running(graph, device, threads, progress, memory_limit, settings.weight(weight)) as run:
        edges = sampled(run, max_neighbors, seed)
        personas = split_egos(run, edges, local_clustering, settings.local_alpha, seed)
        home = run.graph._runtime
        rows = personas.graph.on(home)
        weights = None if rows.weights is None else rows.weights / UNIT
        numbers = home.frames.Index(home.xp.arange(rows.n_rows))
        owners: Array = run.graph.nodes.take(home.array(personas.owners))
        return PersonaGraph(
            Graph(numbers, Adjacency(rows, weights, Folded()), home.device),
            home.frames.Series(owners, name="owner"),
        )


def sampled(run: Run, max_neighbors: int | None, seed: int) -> Csr:
    """The graph with its hubs sampled down."""
    if max_neighbors is not None:
        max_neighbors = checks.whole_number("max_neighbors", max_neighbors, least=1)
    return cap_neighbors(run.runtime, run.rows, max_neighbors, seed)


def split_egos(
    run: Run, rows: Csr, clustering: str | Partitioner, alpha: float, seed: int
) -> Personas:
    """Steps 1 to 3 of the paper."""
    split = clusterers.split_ego_nets(run.runtime, rows, run.graph.nodes, clustering, alpha, seed)
    return link_personas(run.runtime, rows, split)
