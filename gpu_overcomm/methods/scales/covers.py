"""Makes the Cover that a user gets from what the method found, with its names and core marks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.lineage import Lineage
from gpu_overcomm.methods.run import Run
from gpu_overcomm.methods.scales import placing
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.primitives.csr import Csr, positive_edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.base import Array


def completed_record(
    bare: CoverRecord, marks: Array | Callable[[], Array], job: Job, found: Found
) -> CoverRecord:
    """`bare` has the sets, and `marks` the `core` column."""
    n_sets = found.sets.n_rows
    columns = (
        Column("core", Per.MEMBERSHIP, marks),
        Column("name", Per.COMMUNITY, np.arange(n_sets)),
    )
    lineage = Lineage(
        n_sets,
        found.scale,
        job.complete,
        job.min_size,
        job.is_weighted,
        resolutions=found.resolutions,
    )
    return replace(bare.adding(*columns), notes=(*found.notes, *bare.notes), lineage=lineage)


def record_of(run: Run, job: Job, found: Found) -> CoverRecord:
    """On one machine, where the marks are found only if they are asked for."""
    graph, ordered = run.graph.record, run.at_home(found.sets)
    if found.cores is None:
        marks = partial(_marks_afresh, graph, ordered, job.is_weighted, job.seed, job.min_size)
    else:
        marks = partial(_marks, graph, ordered, run.at_home(found.cores))
    return completed_record(run.cover_in_order(ordered).record, marks, job, found)


# Pickled covers name the next two functions.
def _marks(graph: GraphRecord, communities: Csr, cores: Csr) -> Array:
    return placing.core_marks(graph.runtime, communities, cores, len(graph.ids))


def _marks_afresh(
    graph: GraphRecord, communities: Csr, is_weighted: bool, seed: int, min_size: int
) -> Array:
    rows = positive_edges(graph.runtime, graph.rows if is_weighted else graph.rows.unweighted())
    job = Job(LocalEdges(graph.runtime, rows), False, min_size, seed, is_weighted)
    return _marks(graph, communities, job.cores)
