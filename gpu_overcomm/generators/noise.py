"""Damage to a graph, for measuring how a method copes."""

from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.generators import parts
from gpu_overcomm.generators.parts import HOST
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.adjacency import build_adjacency
from gpu_overcomm.reading import as_graph


def delete_edges(graph: Any, fraction: float, *, seed: int = 0) -> Graph:
    """The graph without a random `fraction` of its edges, and with all its nodes.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    fraction
        The share of the edges to delete, from 0 to 1.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph
        The damaged graph.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> oc.generators.delete_edges(graph, 0.5).n_nodes
    9
    """
    fraction = checks.number_between("fraction", fraction, 0, 1)
    given = as_graph(graph, weight=None, device="cpu")
    on_host = given.to("cpu")
    rows, weights = on_host.record.rows, on_host.record.adjacency.weights
    sources = csr.row_numbers(HOST, rows)
    arcs = np.flatnonzero(sources < rows.targets)
    n_kept = len(arcs) - round(fraction * len(arcs))
    arcs = np.sort(parts.random_from(seed).choice(arcs, n_kept, replace=False, shuffle=False))
    weights = None if weights is None else weights[arcs]
    adjacency = build_adjacency(HOST, rows.n_rows, sources[arcs], rows.targets[arcs], weights)
    return Graph(on_host.nodes, adjacency, "cpu").to(given.device)
