"""`features=`: joins alike nodes, and gives those links the weight that the edges bear out."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.io.points.features import features_of
from gpu_overcomm.io.points.neighbors import Search, nearest_pairs
from gpu_overcomm.methods.run import Run
from gpu_overcomm.methods.scales import notes, scoring, tuning
from gpu_overcomm.primitives import csr, louvain
from gpu_overcomm.primitives.adjacency import build_adjacency
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


class Blend(NamedTuple):
    """The graph that the method sees in place of the user's."""

    graph: GraphRecord | None  # on the host, or None if the features count for nothing
    notes: tuple[str, ...]


def blended(run: Run, features: Any, share: float | None, seed: int) -> Blend:
    """`share` is that of the weight which the user wants on the links between alike nodes."""
    runtime, graph = run.runtime, run.graph.record
    nodes, values, metric, unused, matching = features_of(graph, features)
    search = Search(
        tuning.ALIKE_NEIGHBORS,
        metric,
        None,
        runtime.device,
        getattr(runtime, "threads", None),
        runtime.report,
    )
    sources, targets, said = nearest_pairs(values, search, stops_at_gaps=True)
    links = build_adjacency(_HOST, len(graph.ids), nodes[sources], nodes[targets]).rows
    if len(links.targets) == 0:
        return Blend(None, ("too few nodes have features for any to count",))
    edges = run.edges.filtered(csr.positive_edges)
    agreement, is_formless = _agreement(edges, LocalEdges(runtime, links.on(runtime)), seed)
    if share is None:
        share = tuning.MOST_FEATURE_SHARE * agreement**4 / (agreement**4 + tuning.AGREEING**4)
        # With hardly any, they would only join parts that should stay apart.
        share = tuning.NEARLY_ALL if is_formless else share * (share >= tuning.HARDLY_ANY)
    told = notes.on_features(share, agreement, is_formless, len(graph.ids) - len(nodes))
    told += notes.on_unused(unused) + tuple(each for each in said if "approximate" in each)
    told += matching
    merged = _merged(graph, run.rows.weights is not None, links, share) if share else None
    return Blend(merged, told)


def _agreement(edges: Edges, links: Edges, seed: int) -> tuple[float, bool]:
    """Also whether the edges' own groups are no more than a random graph has."""
    if edges.n_arcs == 0:
        return 0.0, True
    own, alike = (louvain.optimised(each, None, 1, seed) for each in (edges, links))
    (w, e), (alike_w, alike_e) = (louvain.shares_inside(edges, each) for each in (own, alike))
    agreement = (
        max(alike_w - alike_e, 0) / max(1 - alike_e, 1e-9) / max((w - e) / max(1 - e, 1e-9), 1e-9)
    )
    sizes = to_host(own.sizes(edges.runtime))
    entropy = scoring.entropy(sizes.sum(), scoring.log_factorials(sizes).sum(), edges.n_nodes)
    is_random = scoring.is_random(scoring.likelihood(w, e), edges.n_arcs, entropy)
    return agreement, bool(is_random and agreement < tuning.AGREEING)


def _merged(graph: GraphRecord, is_weighted: bool, links: Csr, share: float) -> GraphRecord:
    graph = graph.to("cpu")
    weights = graph.adjacency.weights if is_weighted else np.ones(len(graph.rows.targets))
    assert weights is not None
    weights = weights * (share < 1)
    # Rounded, so that a small change to the graph leaves the other weights as they were.
    each = (
        float(f"{share / (1 - share) * weights.sum() / len(links.targets):.2g}")
        if weights.any()
        else 1.0
    )
    ends = [_once(graph.rows, weights), _once(links, np.full(len(links.targets), each))]
    sources, targets, both = map(np.concatenate, zip(*ends, strict=True))
    adjacency = build_adjacency(_HOST, len(graph.ids), sources, targets, both)
    return replace(graph, adjacency=adjacency)


def _once(rows: Csr, weights: Array) -> tuple[Array, Array, Array]:
    sources = csr.row_numbers(_HOST, rows)
    is_first = sources < rows.targets
    return sources[is_first], rows.targets[is_first], weights[is_first]
