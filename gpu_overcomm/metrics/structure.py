"""How well a cover fits its graph, for when there is no truth to compare it with."""

import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple

from gpu_overcomm.data.groups import Communities
from gpu_overcomm.graph import Graph
from gpu_overcomm.metrics.survey import Survey, measuring, survey_of


class Coverage(NamedTuple):
    nodes: float  # the share that are in a community
    edges: float  # the share whose two ends are in the same one


def modularity(
    graph: Any,
    cover: Communities,
    *,
    weight: Hashable | None = None,
    device: str = "auto",
    threads: int | None = None,
) -> float:
    """The share of the edges inside communities, less the share that chance would put there.

    This is the overlapping form of Shen et al. (2009): a node in k communities counts 1/k in each.
    On a partition it is Newman's, or in a two-mode graph Barber's, in which chance joins only
    opposite sides. It favours large communities and marks overlap down, so compare covers of one
    graph at about one scale. Nodes in no community add nothing. It warns if the graph was read
    without something that other tools would count, such as loops or weights.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    weight, device, threads
        As in `gpu_overcomm.communities`.

    Returns
    -------
    float
        At most 1, and about 0 for chance.

    Examples
    --------
    >>> oc.metrics.modularity([(1, 2), (3, 4)], [{1, 2}, {3, 4}])
    0.5
    """
    with measuring(graph, weight, device, threads) as run:
        if losses := _losses(run.graph, weight):
            warnings.warn(f"modularity is of the graph as read: {losses}", stacklevel=2)
        return fit_of(survey_of(run, cover))["modularity"]


def _losses(graph: Graph, weight: Hashable | None) -> str:
    """The reader's notes on what it left out. Direction is no loss if all edges go both ways."""
    words = ["dropped"]
    words += ["unused"] * (weight is None and not graph.weighted)
    words += ["direction ignored"] * (graph.record.adjacency.folded.reversed < graph.n_edges)
    return "; ".join(note for note in graph.notes if any(word in note for word in words))


def coverage(
    graph: Any, cover: Communities, *, device: str = "auto", threads: int | None = None
) -> Coverage:
    """The shares of the graph's `nodes` and of its `edges` that lie in a community.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    device, threads
        As in `gpu_overcomm.communities`.

    Returns
    -------
    Coverage
        A named pair of shares, from 0 to 1.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> oc.metrics.coverage(graph, [set("abcde")]).edges
    0.5
    """
    with measuring(graph, False, device, threads) as run:
        survey = survey_of(run, cover)
        return Coverage(survey.node_coverage, survey.edge_coverage)


def fit(graph: Any, cover: Communities, threads: int | None = None) -> dict[str, float]:
    """All three measures from one pass on the CPU, by the names that files give them."""
    with measuring(graph, None, "cpu", threads) as run:
        return fit_of(survey_of(run, cover))


def fit_of(survey: Survey) -> dict[str, float]:
    return {
        "modularity": float(survey.modularities.sum()),
        "node_coverage": survey.node_coverage,
        "edge_coverage": survey.edge_coverage,
    }
