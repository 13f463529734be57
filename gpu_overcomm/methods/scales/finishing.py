"""The last step of every run: communities of any kind become one ordered cover, with its notes."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import notes, placing
from gpu_overcomm.methods.scales.evidence import effective_edges
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, to_host


def finished(
    job: Job, batches: Sequence[Communities], scale: Scale | None, cores: Csr | None, *said: str
) -> Found:
    """`cores` are for the marks, and `said` the notes so far."""
    runtime, are_cores = job.runtime, scale is not None and scale.resolution is None
    found = reduce(
        lambda upper, lower: csr.stack(runtime, upper, lower), (each.sets for each in batches)
    )
    if are_cores and not job.complete:
        n_reached = runtime.count(placing.reached_by(job.edges, job.components, found))
        said += notes.on_left_out(
            n_reached - runtime.count(sets.in_any(runtime, found, job.edges.n_nodes))
        )
    ordered, places = sets.canonical(runtime, found, job.min_size)
    if ordered.n_rows == 0 and not are_cores:
        return Found(ordered, scale, None, cores, notes.on_nothing(job.min_size))
    resolutions = np.empty(ordered.n_rows + 1)  # the last is for the sets that were dropped
    resolutions[to_host(places)] = np.concatenate([to_host(each.resolutions) for each in batches])
    said += _on_weights(job) or notes.on_doubt(scale)
    own = None if scale and scale.equals_cores else own_resolutions(resolutions[:-1], scale)
    return Found(ordered, scale, own, cores, said)


def placed(
    job: Job, cores: Communities, nodes: Array | None, must_place: bool = False
) -> Communities:
    """Cores among some nodes, grown over the rest of those if the user or the other levels ask."""
    if not (job.complete or must_place):
        return cores
    return cores._replace(sets=placing.completed(job.edges_among(nodes), cores.sets))


def own_resolutions(resolutions: Array, scale: Scale | None) -> Array | None:
    """None if they are all the scale's."""
    if scale is None:
        return None
    is_usual = np.isclose(resolutions, scale.resolution or np.nan, atol=0, equal_nan=True)
    return None if is_usual.all() else resolutions


def _on_weights(job: Job) -> notes.Notes:
    """It takes the place of any other doubt, which would blame the graph."""
    if not job.is_weighted:
        return ()
    one_part = job.runtime.xp.zeros(job.edges.n_nodes, "int32")
    return notes.on_weights(effective_edges(job.edges, one_part, 1)[0], job.edges.n_arcs // 2)
