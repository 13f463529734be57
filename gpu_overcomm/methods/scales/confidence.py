"""How much of a cover comes back in perturbed runs. That tells whether it would repeat.

Each run lacks a different tenth of the edges, draws other random numbers, and has a slightly
different resolution, since the search might as well have chosen that. None starts from the
answer's groups, which have seen its missing edges.
"""

from dataclasses import replace

import numpy as np

from gpu_overcomm.methods.scales import dividing, memberships, overlap, tuning
from gpu_overcomm.methods.scales.counting import Counting
from gpu_overcomm.methods.scales.density import dense_groups
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_sets
from gpu_overcomm.primitives.sampling import without_folds
from gpu_overcomm.runtime.base import Array, to_host


def recurrence(job: Job, found: Found, model: Found) -> tuple[Array, Array]:
    """On the host: for each membership, the share of the runs whose best match has the node; and
    for each community, its mean Jaccard index with its best match.

    `model` is the cover before `max_size` divided it, whose scale the runs take.
    """
    runtime, xp, sets, n_runs = job.runtime, job.runtime.xp, found.sets, tuning.CONFIDENCE_RUNS
    n_kept, jaccards = xp.zeros(len(sets.targets), xp.int64), xp.zeros(sets.n_rows, xp.int64)
    is_core = xp.isnan(found.communities(runtime).resolutions)
    # Copies side by side are one graph, and share each launch. But a count is of one graph.
    size = max(job.edges.arcs_at_once // max(job.edges.n_arcs, job.edges.n_nodes, 1), 1)
    size = 1 if model.scale and model.scale.n_communities else size
    for first in range(0, n_runs, size):
        runtime.report("confidence", first, n_runs)
        folds = range(first, min(first + size, n_runs))
        edges = job.edges.filtered(
            without_folds, job.edges.degrees, folds, tuning.N_FOLDS, job.seed
        )
        edges.n_graphs = len(folds)
        own = replace(job, edges=edges, seed=job.seed + 2**32 * (2 + first))
        for is_own, run in ((is_core, _cores), (~is_core, _groups)):
            if runtime.count(is_own):
                again = dividing.divided(own, run(own, folds, job, model)).communities.sets
                kept, alike = _compared(own, sets, again, len(folds))
                n_kept += kept * is_own[csr.row_numbers(runtime, sets)]
                jaccards += alike * is_own
    return to_host(n_kept) / n_runs, to_host(jaccards) / WHOLE_JACCARD / n_runs


def _cores(own: Job, folds: range, job: Job, model: Found) -> Communities:
    if model.scale and (floor := model.scale.min_density):
        thinned = model.scale._replace(min_density=floor * (1 - 1 / tuning.N_FOLDS))
        return dense_groups(own, thinned).communities(own.runtime)
    must_place = bool(model.scale and model.scale.resolution)
    return overlap.of_cores(own, own.cores, None, must_place)


def _groups(own: Job, folds: range, job: Job, model: Found) -> Communities:
    runtime, xp, scale = job.runtime, job.runtime.xp, model.scale
    usual, edges = (scale and scale.resolution) or 1.0, own.edges
    if scale and scale.n_communities:
        counted = Counting(own, scale.n_communities).best(iter([(usual, None)]), usual)
        return overlap.of_groups(own, edges, *counted)
    resolutions, shifts = xp.full(job.edges.n_nodes, usual), np.ones(len(folds))
    if model.resolutions is not None:
        known = np.append(np.nan_to_num(model.resolutions, nan=usual), usual)
        resolutions = runtime.array(known)[memberships.homes(job.edges, model.sets)]
    if scale and scale.is_steadiest:  # a resolution that the user gave is not in doubt
        shifts = 2 ** (np.array(folds) % 2 / 2 - 0.25)
        units = runtime.array(job.parts.units)[job.parts.labels]
        edges = edges.at_resolution(xp.tile(units, len(folds)))
    resolutions = (runtime.array(shifts)[:, None] * resolutions).ravel()
    groups = memberships.groups_from(own, edges, resolutions, None)
    return overlap.of_groups(own, edges, groups, resolutions, xp.tile(job.parts.labels, len(folds)))


def _compared(own: Job, sets: Csr, again: Csr, n_copies: int) -> tuple[Array, ...]:
    """Summed over the copies: whether each membership is kept, and each set's Jaccard index."""
    runtime, xp, n_nodes = own.runtime, own.runtime.xp, own.edges.n_nodes
    tiled = csr.side_by_side(runtime, [sets] * n_copies, n_nodes // n_copies)
    matches = match_sets(
        runtime, tiled, csr.transpose_unsorted(runtime, again, n_nodes), again.degrees
    )
    known, partners = csr.keys_of(runtime, again), matches.partners[csr.row_numbers(runtime, tiled)]
    wanted = csr.pair_keys(runtime, partners, tiled.targets)
    is_kept = xp.searchsorted(known, wanted, "right") - xp.searchsorted(known, wanted)
    return tuple(
        each.astype(xp.int64).reshape(n_copies, -1).sum(axis=0)
        for each in (is_kept, matches.jaccards)
    )
