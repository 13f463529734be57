"""`features=`: joins alike nodes, and gives those links the weight that the edges bear out."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.io.points.features import features_of
from gpu_overcomm.io.points.neighbors import Search, nearest_pairs
from gpu_overcomm.methods.run import Run
from gpu_overcomm.methods.scales import ladder, notes, tuning
from gpu_overcomm.methods.scales.evidence import Copies
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.adjacency import build_adjacency
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.modularity import arcs_in_groups
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


class Blend(NamedTuple):
    """The graph that the method sees in place of the user's."""

    graph: GraphRecord | None  # on the host, or None if the features count for nothing
    notes: tuple[str, ...]
    share: float = 0
    vouching: Edges | None = None
    """Links between alike nodes foretell each other at any scale, so the real edges judge it."""


def blended(run: Run, features: Any, share: float | None, seed: int) -> Blend:
    """`share` is that of the weight which the user wants on the links between alike nodes."""
    runtime, graph = run.runtime, run.graph.record
    nodes, values, metric, unused = features_of(graph, features, sifts=share is None)
    search = Search(
        tuning.ALIKE_NEIGHBORS,
        metric,
        None,
        runtime.device,
        getattr(runtime, "threads", None),
        runtime.report,
    )
    sources, targets, said = nearest_pairs(values, search)
    links = build_adjacency(_HOST, len(graph.ids), nodes[sources], nodes[targets]).rows
    if len(links.targets) == 0:
        return Blend(None, ("too few nodes have features for any to count",))
    edges = run.edges.filtered(csr.positive_edges)
    own, borne_out = _evidence(edges, LocalEdges(runtime, links.on(runtime)), seed)
    is_formless, agreement = own < tuning.FORMLESS, max(borne_out, 0) / max(own, tuning.FORMLESS)
    if share is None:
        share = tuning.MOST_FEATURE_SHARE * agreement**4 / (agreement**4 + tuning.AGREEING**4)
        share = (
            tuning.SHARE_BESIDE_FORMLESS
            if is_formless
            else share * (share >= tuning.LEAST_FEATURE_SHARE)
        )
    told = notes.on_features(share, agreement, is_formless, len(graph.ids) - len(nodes))
    told += notes.on_unused(unused) + tuple(each for each in said if "approximate" in each)
    merged = _merged(graph, run.rows.weights is not None, links, share) if share else None
    can_vouch = not is_formless and agreement >= tuning.DISAGREEING and share < 1
    return Blend(merged, told, share, edges if can_vouch else None)


def _evidence(edges: Edges, links: Edges, seed: int) -> tuple[float, float]:
    """How well the edges' own groups foretell unseen edges, and how well the features' do."""
    if edges.n_arcs == 0:
        return 0.0, 0.0
    n_copies = min(max(tuning.ARCS_IN_ALL_COPIES // 8 // edges.n_arcs, 1), tuning.N_FOLDS)
    copies = Copies(edges, seed, range(n_copies))
    groups = ladder.optimised(copies.edges, None, 1, copies.seed)
    alike = _excess(edges, ladder.optimised(links, None, 1, seed), 1)
    # Where every edge is some node's only one, none can be held back.
    return (_excess(copies.missing, groups, n_copies) if copies.missing.n_arcs else 1.0), alike


def _excess(edges: Edges, groups: Partition, n_graphs: int) -> float:
    """The share of the edges inside the groups, from 0 for chance's to 1 for all."""
    volumes = to_host(edges.chance.volumes(edges.runtime, *groups))
    inside = (
        int(edges.filtered(arcs_in_groups, groups.labels).chance.strengths.sum()) / volumes.sum()
    )
    by_chance = n_graphs * ((volumes / volumes.sum()) ** 2).sum()
    return float((inside - by_chance) / max(1 - by_chance, 1e-9))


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
