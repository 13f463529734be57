"""How much of a cover comes back in perturbed runs. That tells whether it would repeat.

Each run lacks a different tenth of the edges, draws other random numbers, and has a slightly
different resolution, since the search might as well have chosen that.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_overcomm.methods.scales import dividing, placing, tuning
from gpu_overcomm.methods.scales.evidence import Copies
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.levels.counting import Counting
from gpu_overcomm.methods.scales.levels.partitions import with_overlaps
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_sets
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Recurrence(NamedTuple):
    """On the host, each from 0 to 1."""

    confidence: Array  # for each membership, the share of the runs whose best match has the node
    stability: Array  # for each community, its mean Jaccard index with its best match


def recurrence(job: Job, found: Found, model: Found, n_runs: int) -> Recurrence:
    """`model` is the cover before `max_size` divided it, whose scale the runs take."""
    runtime, xp, sets = job.runtime, job.runtime.xp, found.sets
    n_kept, jaccards = xp.zeros(len(sets.targets), xp.int64), xp.zeros(sets.n_rows, xp.int64)
    is_core = xp.isnan(found.communities(runtime).resolutions)
    for is_own, run in ((is_core, _cores), (~is_core, _groups)):
        if not runtime.count(is_own):
            continue
        for copies in _batches(job, model, n_runs):
            runtime.report("confidence", copies.folds.start, n_runs)
            own_job = replace(job, edges=copies.edges, seed=copies.seed)
            again = dividing.divided(own_job, run(own_job, copies, job, model)).communities.sets
            kept, alike = _compared(runtime, sets, again, copies)
            n_kept += kept * is_own[csr.row_numbers(runtime, sets)]
            jaccards += alike * is_own
    return Recurrence(to_host(n_kept) / n_runs, to_host(jaccards) / WHOLE_JACCARD / n_runs)


def _batches(job: Job, model: Found, n_runs: int) -> Iterator[Copies]:
    """As many copies at once as fit, so that they share each launch. A count is of one graph."""
    size = max(job.edges.arcs_at_once // max(job.edges.n_arcs, job.edges.n_nodes), 1)
    size = 1 if model.scale and model.scale.n_communities else size
    for first in range(0, n_runs, size):
        yield Copies(job.edges, job.seed, range(first, min(first + size, n_runs)))


def _cores(own: Job, copies: Copies, job: Job, model: Found) -> Communities:
    cores = own.cores
    if job.complete or (model.scale and model.scale.resolution):
        cores = placing.completed(own.edges, cores)
    return Communities(cores, job.runtime.xp.full(cores.n_rows, np.nan))


def _groups(own: Job, copies: Copies, job: Job, model: Found) -> Communities:
    runtime, xp, scale = job.runtime, job.runtime.xp, model.scale
    usual = (scale and scale.resolution) or 1.0
    if scale and scale.n_communities:
        return with_overlaps(own.edges, *Counting(own, scale.n_communities).from_resolution(usual))
    zoom = xp.full(job.edges.n_nodes, usual)
    if model.resolutions is not None:
        known = np.append(np.nan_to_num(model.resolutions, nan=usual), usual)
        zoom = runtime.array(known)[placing.homes(job.edges, model.sets)]
    plain = job.parts.own_zoom if scale and scale.is_steadiest else 1.0
    # A resolution that the user gave is not in doubt.
    shifts = np.resize(
        tuning.RESOLUTION_SHIFTS if scale and scale.is_steadiest else 1.0, tuning.N_FOLDS
    )
    shifts = runtime.array(shifts[list(copies.folds)])[:, None]
    edges, zoomed = (
        own.edges.zoomed(copies.repeated(plain)),
        own.edges.zoomed((shifts * zoom).ravel()),
    )
    groups = placing.optimised_groups(edges, zoomed, None, own.seed, job.min_size)
    return with_overlaps(edges, groups, zoomed.chance.zoom / edges.chance.zoom)


def _compared(runtime: Runtime, sets: Csr, again: Csr, copies: Copies) -> tuple[Array, Array]:
    """Summed over the copies: whether each membership is kept, and each set's Jaccard index."""
    xp, tiled = runtime.xp, csr.side_by_side(runtime, [sets] * copies.count, copies.n_nodes)
    memberships = csr.transpose_unsorted(runtime, again, copies.edges.n_nodes)
    matches = match_sets(runtime, tiled, memberships, again.degrees)
    known = csr.keys_of(runtime, again)
    wanted = csr.pair_keys(
        runtime, matches.partners[csr.row_numbers(runtime, tiled)], tiled.targets
    )
    is_kept = xp.searchsorted(known, wanted, "right") - xp.searchsorted(known, wanted)
    kept, alike = (
        each.astype(xp.int64).reshape(copies.count, -1).sum(axis=0)
        for each in (is_kept, matches.jaccards)
    )
    return kept, alike
