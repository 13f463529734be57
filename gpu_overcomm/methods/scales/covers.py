"""Makes the Cover that a user gets from what the method found, with its names and core marks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.lineage import Lineage, fingerprints_of
from gpu_overcomm.methods.run import Run
from gpu_overcomm.methods.scales import notes
from gpu_overcomm.methods.scales.features import Blend
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.known.given import Known
from gpu_overcomm.methods.scales.known.pinning import contradicted
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr, positive_edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.runtime.base import Array, Runtime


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
        max_size=job.max_size,
        overlap=job.overlap,
    )
    return replace(bare.adding(*columns), notes=(*found.notes, *bare.notes), lineage=lineage)


def records_of(run: Run, job: Job, blend: Blend) -> Callable[[Found], CoverRecord]:
    """On one machine, where the cores are found only if a mark is asked for, and then only once."""
    graph = run.graph.record
    later = _LaterCores(graph, run.rows.weights is not None, job.seed, job.min_size)

    def record_of(found: Found) -> CoverRecord:
        ordered = run.at_home(found.sets)
        if found.cores is None:
            marks = partial(later.marks, ordered)
        else:
            marks = partial(_marks, graph, ordered, run.at_home(found.cores))
        bare = run.cover_in_order(ordered, notes=blend.notes).record
        record = completed_record(bare, marks, job, found)
        if blend.graph is None or record.lineage is None:
            return record
        # An update must see what has changed in the features too.
        lineage = replace(record.lineage, fingerprints=fingerprints_of(blend.graph, True))
        return replace(record, lineage=lineage)

    return record_of


def with_labels(
    record_of: Callable[[Found], CoverRecord], job: Job, known: Known
) -> Callable[[Found], CoverRecord]:
    """Adds the known groups' labels, and where each has a community, a note on their members."""

    def labelled(found: Found) -> CoverRecord:
        record = known.labelling(record_of(found))
        if job.known is None or pd.notna(record.columns[-1].values).sum() < len(known.labels):
            return record
        doubted = record.own_ids.take(contradicted(job, job.known, found.sets)).tolist()
        return record.adding(notes=notes.on_contradicted(doubted))

    return labelled


# Pickled covers name the next three.
@dataclass(frozen=True)
class _LaterCores:
    graph: GraphRecord
    is_weighted: bool
    seed: int
    min_size: int

    @cached_property
    def cores(self) -> Csr:
        runtime, rows = self.graph.runtime, self.graph.rows
        rows = positive_edges(runtime, rows if self.is_weighted else rows.unweighted())
        return Job(
            LocalEdges(runtime, rows), False, self.min_size, self.seed, self.is_weighted
        ).cores

    def marks(self, communities: Csr) -> Array:
        return _marks(self.graph, communities, self.cores)


def _marks(graph: GraphRecord, communities: Csr, cores: Csr) -> Array:
    return core_marks(graph.runtime, communities, cores, len(graph.ids))


def _marks_afresh(graph: GraphRecord, communities: Csr, *options: Any) -> Array:
    """Pickled covers of version 2 call this by name."""
    return _LaterCores(graph, *options).marks(communities)


def core_marks(runtime: Runtime, communities: Csr, cores: Csr, n_nodes: int) -> Array:
    """For each membership, whether the node is in a core that goes with the community.

    They go together if most of either one lies in the other.
    """
    xp = runtime.xp
    inner_cores, holders = _mostly_inside(runtime, cores, communities, n_nodes)
    inner_communities, outer_cores = _mostly_inside(runtime, communities, cores, n_nodes)
    members = csr.take_rows(runtime, cores, xp.concatenate([inner_cores, outer_cores]))
    numbers = xp.concatenate([holders, inner_communities])[csr.row_numbers(runtime, members)]
    keys = csr.keys_of(runtime, communities)
    return xp.isin(keys, csr.pair_keys(runtime, numbers, members.targets))


def _mostly_inside(runtime: Runtime, sets: Csr, others: Csr, n_nodes: int) -> tuple[Array, Array]:
    """The sets that have most of their members in one of the others, and which that is."""
    memberships = csr.transpose_unsorted(runtime, others, n_nodes)
    matches = match_sets(runtime, sets, memberships, others.degrees)
    inside = runtime.xp.flatnonzero(2 * matches.shared > sets.degrees)
    return inside, matches.partners[inside]
