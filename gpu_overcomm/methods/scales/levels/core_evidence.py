"""The evidence on the dense cores: from the thinned copies, or from those of a sample."""

from dataclasses import replace

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner, Versions
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.parts import sum_by_part
from gpu_overcomm.methods.scales.samples import Sample, has_hubs
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime


def cores_of(job: Job, copies: Copies) -> Csr:
    return job.cores_in(copies.edges, copies.seed)


def on_copies(job: Job, copied: Csr, examiner: Examiner) -> Evidence:
    """Where it can, it does without the original's cores, which are needed only if they win."""
    runtime, parts, copies = job.runtime, examiner.parts, examiner.copies
    n_rows, counted, n_runs = copies.edges.n_nodes, copied, copies.count
    if copies.count == 1 or job.edges.n_arcs <= tuning.TINY_ARCS:
        counted, n_runs = job.cores, 1
    # Each copy is matched with the next, in a circle, and a lone copy with the original.
    earlier = counted
    if copies.count > 1:
        earlier = copied._replace(targets=(copied.targets + copies.n_nodes) % max(n_rows, 1))
    n_cores = examiner.sums(parts.of_sets(counted), counted.degrees > 0)
    is_placed = sets.in_any(runtime, counted, n_runs * copies.n_nodes)
    n_placed = examiner.sums(runtime.xp.tile(parts.labels, n_runs), is_placed)
    memberships, homes = csr.transpose_unsorted(runtime, copied, n_rows), parts.of_sets(copied)
    return Evidence(
        resolution=np.inf,
        n_communities=np.round(n_cores / n_runs).astype(int),
        placed=n_placed / n_runs / parts.sizes,
        largest=0.0,
        agreement=examiner.agreement(
            Versions(earlier, earlier.degrees, parts.of_sets(earlier)),
            Versions(memberships, copied.degrees, homes),
        ),
        like_finer=np.nan,
        inside=examiner.inside(_weight_in_sets, copied),
        by_chance=examiner.by_chance(copies.edges.chance.volumes_of_sets(runtime, copied), homes),
        n_missing=examiner.n_missing,
        n_copies=copies.count,
    )


def on_sample(job: Job, sample: Sample, examiner: Examiner) -> Evidence:
    """A cautious estimate, in which an edge that leaves the sample is one that no core holds."""
    own_job = replace(job, edges=sample.edges)
    folds = examiner.copies.folds
    # Fold -1 is empty, so a lone copy has the original beside it, and they share each launch.
    copies = Copies(sample.edges, job.seed, folds if len(folds) > 1 else range(-1, 1))
    own_parts = examiner.parts.of_sample(sample.edges, sample.nodes)
    found = on_copies(own_job, cores_of(own_job, copies), Examiner(copies, own_parts))
    strengths = job.edges.chance.strengths[sample.nodes]
    volumes = np.maximum(examiner.sums(own_parts.labels, strengths), 1)
    share, seen = volumes / examiner.parts.volumes, own_parts.volumes / volumes
    return found._replace(
        n_communities=np.round(found.n_communities / share).astype(int),
        agreement=found.agreement ** ((1 + has_hubs(job.edges)) / seen**tuning.BLINDNESS),
        inside=found.inside * seen,
        by_chance=found.by_chance * share,
        n_missing=examiner.n_missing,
        n_copies=len(folds),
    )


def _weight_in_sets(runtime: Runtime, rows: Csr, cores: Csr, parts: Array, n_parts: int) -> Array:
    inside = csr.row_sums(runtime, sets.edges_inside(runtime, rows, cores))
    return sum_by_part(runtime, parts, inside, n_parts)
