"""Turns a graph into the affinity system that it may have come from."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from gpu_overcomm import checks, devices
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.methods.run import checked_seed, on_device
from gpu_overcomm.methods.self_determined import walks
from gpu_overcomm.methods.self_determined.ballots import build_ballots
from gpu_overcomm.methods.self_determined.record import relative_to_best
from gpu_overcomm.methods.self_determined.system import AffinitySystem
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.paths import nearest_nodes
from gpu_overcomm.reading import as_graph
from gpu_overcomm.runtime.base import Runtime, to_host
from gpu_overcomm.runtime.progress import Report

LIFTINGS = ("direct", "shortest-path", "pagerank", "resistance")
_USUAL_CHOICES = 100


def lift(
    graph: Any,
    lifting: str = "direct",
    *,
    directed: bool | None = None,
    weight: Hashable | None = None,
    max_choices: int | None = None,
    damping: float = 0.85,
    tolerance: float = 1e-4,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
) -> AffinitySystem:
    """A weighted affinity system with the graph's nodes as its members.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    lifting
        "direct" takes the weights, "shortest-path" 1 / distance with 1 / weight as an edge's
        length, "pagerank" the personalised PageRank, and "resistance" 1 / effective resistance.
        Each member's are divided by its largest for another, except direct weights up to 1.
    directed
        By default, direction counts if the input declares it or lists some edge both ways.
        Resistance has none.
    weight, seed, progress
        As in `communities`.
    max_choices
        Each member keeps this many of its strongest affinities: by default all for "direct", and
        otherwise 100.
    damping, tolerance
        PageRank's chance of walking on, and the probability for each edge below which a node does
        not pass it on.
    device, threads
        Only shortest paths and PageRank run on a GPU.

    Returns
    -------
    AffinitySystem
        Each node's weighted choices.

    Notes
    -----
    Where shortest paths tie at the cut, those met first stay. Resistance is exact up to 4,096
    nodes. Past that it uses 96 random projections, among twice `max_choices` nodes of highest
    PageRank.

    References
    ----------
    M.-F. Balcan, C. Borgs, M. Braverman, J. Chayes and S.-H. Teng. Finding Endogenously Formed
    Communities. 2012.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> oc.lift(graph, "shortest-path").n_members
    9
    """
    checks.one_of("lifting", lifting, LIFTINGS)
    if max_choices is not None or lifting != "direct":
        max_choices = _USUAL_CHOICES if max_choices is None else max_choices
        max_choices = checks.whole_number("max_choices", max_choices, least=1)
    damping = checks.number_between("damping", damping, 0.01, 0.99)
    tolerance = checks.number_between("tolerance", tolerance, 1e-12, 1)
    if directed and lifting == "resistance":
        raise InputError("effective resistance has no direction")
    loaded = as_graph(graph, weight=weight, device="cpu", directed=bool(directed)).to("cpu")
    follows = (
        directed is not False
        and lifting != "resistance"
        and loaded.record.adjacency.forward is not None
    )
    if directed and graph is loaded and not follows and not loaded.record.adjacency.folded.reversed:
        raise InputError("this Graph has no direction. Pass directed=True where it is read or made")
    links = _links(loaded, follows, weight is not False)

    count = max_choices or loaded.n_nodes
    device = devices.for_edges(device, loaded.n_nodes * count)  # the choices that it makes
    with on_device(device, threads, progress, None) as runtime:
        if lifting == "direct":
            affinities = links if max_choices is None else walks.strongest(links, count)
        elif lifting == "shortest-path":
            affinities = _closeness(runtime, links, count)
        elif lifting == "pagerank":
            affinities = walks.pagerank(runtime, links, count, damping, tolerance)
        else:
            affinities = walks.conductance(runtime, links, count, checked_seed(seed))
    entries = affinities.tocoo()
    scores = entries.data
    if lifting != "direct" or scores.max(initial=0) > 1:
        scores = relative_to_best(scores, entries.row, loaded.n_nodes)
    owners = np.arange(loaded.n_nodes)
    ballots = build_ballots(owners, entries.row, entries.col, scores, False, InputError)
    notes = [note for note in loaded.notes if not (follows and note.startswith("direction"))]
    notes.append(f"{lifting} lifting of the {'' if follows else 'un'}directed graph")
    return AffinitySystem(loaded.nodes, ballots, notes=notes)


def _links(graph: Graph, follows_direction: bool, weighted: bool) -> Any:
    rows, weights, _, forward = graph.record.adjacency
    weights = forward if follows_direction else weights
    weights = (
        np.ones(len(rows.targets))
        if weights is None
        else 1.0 * (weights if weighted else weights > 0)
    )
    links = sparse.csr_array((weights, rows.targets, rows.offsets), (rows.n_rows,) * 2, copy=True)
    links.eliminate_zeros()
    return links


def _closeness(runtime: Runtime, links: Any, count: int) -> Any:
    rows = Csr(links.indptr.astype(np.int64), links.indices.astype(np.int32)).on(runtime)
    room = min(count + 1, max(rows.n_rows, 1))
    near, distances = nearest_nodes(runtime, rows, runtime.array(1 / links.data), room)
    distances = to_host(distances)
    values = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    closeness = sparse.csr_array(
        (values, to_host(near.targets), to_host(near.offsets)), links.shape
    )
    closeness.eliminate_zeros()
    return closeness
