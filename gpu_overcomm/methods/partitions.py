"""Communities that do not overlap: label propagation and connected components."""

from collections.abc import Hashable
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.io.tables.frames import library_of
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives.components import component_labels
from gpu_overcomm.primitives.propagation import propagate_labels
from gpu_overcomm.primitives.sets import sets_from_labels
from gpu_overcomm.runtime.progress import Report


def label_propagation(
    graph: Any,
    *,
    alpha: float = 0.0,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Any:
    """Partitions a graph by label propagation.

    Given a `cugraph.Graph`, it returns a cuDF frame of `vertex` and `partition`, as cuGraph's own
    methods do.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    alpha
        The penalty for each missing edge inside a community. 0 is plain label propagation.
    weight, seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        A partition of all the nodes.

    References
    ----------
    A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from Non-Overlapping to
    Overlapping Clusters. KDD 2017.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.ring_of_cliques(6, 8)
    >>> len(oc.label_propagation(graph, alpha=0.1))
    6
    """
    alpha, seed = checks.potts_penalty("alpha", alpha), checked_seed(seed)
    with running(
        graph, device, threads, progress, memory_limit, weight, method="label-propagation"
    ) as run:
        labels = propagate_labels(run.runtime, run.rows, alpha, seed)
        cover = run.cover(sets_from_labels(run.runtime, labels)[0])
    if library_of(graph) != "cugraph":
        return cover
    frame = cover.to_frame()[["node", "community"]]
    frame = frame.rename(columns={"node": "vertex", "community": "partition"})
    return frame.sort_values("vertex", ignore_index=True)


def connected_components(
    graph: Any,
    *,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """The connected components, isolated nodes included.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        A community for each component.

    Examples
    --------
    >>> list(oc.connected_components([(1, 2), (2, 3), (4, 5)]))
    [{1, 2, 3}, {4, 5}]
    """
    with running(graph, device, threads, progress, memory_limit, method="components") as run:
        labels = component_labels(run.runtime, run.rows)
        return run.cover(sets_from_labels(run.runtime, labels)[0])
