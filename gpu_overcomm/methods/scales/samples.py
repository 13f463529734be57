"""Some of a graph's nodes as a small graph of their own, on which the cores cost little."""

from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.parts import Parts, sum_by_part
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.partitions import Partition, numbers_of
from gpu_overcomm.runtime.base import Array, to_host


class Sample(NamedTuple):
    """The edges among some nodes, which are numbered anew. Chance is still the whole graph's."""

    nodes: Array
    edges: LocalEdges

    @classmethod
    def of(cls, edges: Edges, is_kept: Array) -> Self | None:
        """None if the nodes of the mask are too much of the graph for that to pay."""
        runtime, xp = edges.runtime, edges.runtime.xp
        nodes = xp.flatnonzero(is_kept).astype(xp.int32)
        n_arcs = runtime.total(edges.totals().degrees[nodes])
        if not 0 < n_arcs <= min(edges.n_arcs // 2, tuning.MOST_GATHERED_ARCS):
            return None
        rows = edges.filtered(csr.emptied_but_for, is_kept).rows_at_hand()
        rows = rows._replace(offsets=xp.concatenate([rows.offsets[nodes], rows.offsets[-1:]]))
        rows = csr.renumbered(runtime, rows, numbers_of(runtime, is_kept)[0])
        share = max(csr.total_weight(runtime, rows), 1) / edges.chance.volume
        return cls(nodes, LocalEdges(runtime, rows, n_graphs=share))

    def in_graph(self, sets: Csr) -> Csr:
        return sets._replace(targets=self.nodes[sets.targets])


def resolution_of_regions(edges: Edges) -> float:
    """At which the groups are regions for a sample. It is infinite if the graph needs none."""
    if edges.n_arcs <= tuning.SAMPLED_ARCS:
        return np.inf
    return tuning.REGIONS_IN_SAMPLE / _share(edges)


def sampled(edges: Edges, regions: Partition, parts: Parts, seed: int) -> Sample | None:
    """Regions drawn at random, until each part has its share of the edges in them."""
    runtime = edges.runtime
    n_arcs = sum_by_part(runtime, regions.labels, edges.totals().degrees, regions.n_groups)
    homes = to_host(parts.of_groups(regions))
    order = np.lexsort((np.random.default_rng(seed).random(len(homes)), homes))
    before = np.cumsum(n_arcs[order]) - n_arcs[order]
    before -= before[np.searchsorted(homes[order], homes[order])]
    wanted = np.maximum(_share(edges) * parts.n_arcs, tuning.LEAST_SAMPLE_ARCS)
    is_drawn = np.empty(len(homes), bool)
    is_drawn[order] = (before < wanted[homes[order]]) & (n_arcs[order] > 0)
    return Sample.of(edges, runtime.array(is_drawn)[regions.labels])


def has_hubs(edges: Edges) -> bool:
    degrees = edges.totals().degrees.astype("int64")
    return int((degrees * degrees).sum()) >= tuning.HUB_DEGREE * edges.n_arcs


def _share(edges: Edges) -> float:
    return min(tuning.SAMPLE_SHARE, tuning.SAMPLED_ARCS / edges.n_arcs)
