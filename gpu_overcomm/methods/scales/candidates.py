"""The candidates: two sweeps of resolution, and the cores where triangles promise them."""

from dataclasses import replace
from math import log2
from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.job import Job, edges_among
from gpu_overcomm.methods.scales.parts import MAIN, Parts
from gpu_overcomm.primitives import csr, louvain
from gpu_overcomm.primitives.borders import common_neighbors
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.margins import Sweep
from gpu_overcomm.runtime.base import Array, to_host


def two_sweeps(job: Job, parts: Parts) -> list[Sweep]:
    """Each halves the resolution from step to step, and the second runs half a step below the
    first. So neighbouring levels come from independent runs.
    """
    top, lowest = (round(log2(each)) for each in (max(*parts.tops, 1), tuning.LOWEST_RESOLUTION))
    steps = 2.0 ** np.arange(top, lowest - 1, -1)
    job.runtime.report("scales", 0, len(steps))
    edges = job.edges.at_resolution(parts.by_node(parts.units))
    resolutions = [steps.tolist(), (steps / 2**0.5).tolist()]
    return louvain.sweeps(edges, resolutions, [job.seed, job.seed + 2**32])


def cores(job: Job, parts: Parts, is_wanted: Array) -> Csr:
    """Those of some parts at least. Lesser ones do not pay for the whole graph's."""
    if not is_wanted.any():
        return csr.no_rows(job.runtime)
    if is_wanted[MAIN]:
        return job.cores
    lesser = edges_among(job.edges, job.runtime.array(is_wanted)[parts.labels])
    return replace(job, edges=lesser.where_quickest()).cores.on(job.runtime)


class Texture(NamedTuple):
    """What each part is like from close by, on the host."""

    excess: Array  # the triangles on some sampled edges, as a multiple of the null model's
    closed: Array  # the share of those edges that lie in any
    is_even: Array  # whether it is like a graph of nearest neighbours
    of_points: bool  # or is known to be one

    @classmethod
    def of(cls, job: Job, parts: Parts, sample: Array) -> Self:
        """The null model gives an edge uv (d[u] - 1) (d[v] - 1) sum of d (d - 1) / arcs^2
        triangles.

        Among nearest neighbours nearly every edge lies in a triangle, and hardly a node has under
        half the mean degree.
        """
        n_sampled, n_closed, found, pairs, wedges, n_sparse = sample
        is_even = (n_closed >= tuning.NEARLY_ALL * n_sampled) & (
            n_sparse <= tuning.HARDLY_ANY * parts.sizes
        )
        excess = found / np.maximum(pairs * wedges / parts.n_arcs**2, 1e-9)
        closed = n_closed / np.maximum(n_sampled, 1)
        return cls(excess, closed, is_even | job.of_points, job.of_points)


def sampled(job: Job, parts: Parts) -> Array:
    """The sums by part that a `Texture` is made of."""
    runtime, edges, degrees = job.runtime, job.edges, job.edges.degrees.astype("int64", copy=False)
    # Multiples of the golden ratio lie evenly, and fall into step with no pattern in the graph.
    places = np.arange(min(tuning.SAMPLED_EDGES, edges.n_arcs)) * (5**0.5 - 1) / 2 % 1
    arcs = runtime.array((places * edges.n_arcs).astype(np.int64))
    offsets = csr.offsets_of(runtime, degrees)
    firsts = (runtime.xp.searchsorted(offsets, arcs, "right") - 1).astype("int32")
    rows = edges.rows_of(firsts)
    seconds = rows.targets[rows.offsets[firsts] + arcs - offsets[firsts]]
    rows = edges.rows_of(runtime.xp.concatenate([firsts, seconds]))
    found = common_neighbors(runtime, rows, firsts, seconds)
    of_edges = runtime.xp.stack([parts.labels[firsts], found, degrees[firsts], degrees[seconds]])
    homes, triangles, *ends = to_host(of_edges)

    terms = (None, triangles > 0, triangles, (ends[0] - 1) * (ends[1] - 1))
    is_sparse = degrees < parts.by_node(parts.n_arcs / parts.sizes / 2)
    of_nodes = parts.sums(degrees * (degrees - 1), is_sparse)
    return np.r_[[np.bincount(homes, each, len(parts)) for each in terms], of_nodes]
