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
    opposite sides. Nodes in no community add nothing. The options are as in
    `communities`. It warns if the graph was read without something that other tools would count,
    such as loops or weights.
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
    """The shares of the graph's `nodes` and of its `edges` that lie in a community."""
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
