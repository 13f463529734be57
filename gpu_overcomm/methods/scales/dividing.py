"""`max_size`: divides the communities that are too large, until none is."""

from collections.abc import Iterator
from dataclasses import replace

from gpu_overcomm.methods.scales import notes, placing, tuning
from gpu_overcomm.methods.scales.finishing import own_resolutions
from gpu_overcomm.methods.scales.insides import Children, Inside
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.insides import chopped
from gpu_overcomm.primitives.partitions import membership_keys
from gpu_overcomm.runtime.base import Array, to_host


def capped(job: Job, found: Found) -> Found:
    """The cover with no community over the job's `max_size`."""
    if job.max_size is None or not (
        n_large := job.runtime.count(found.sets.degrees > job.max_size)
    ):
        return found
    parts = divided(job, found.communities(job.runtime)).communities
    resolutions = own_resolutions(to_host(parts.resolutions), found.scale)
    said = notes.on_division(n_large, parts.sets.n_rows - found.sets.n_rows + n_large, job.max_size)
    return replace(found, sets=parts.sets, resolutions=resolutions).noting(*said)


def divided(job: Job, found: Communities) -> Children:
    """The last of the `divisions`, or the communities themselves if none is too large."""
    last = Children(found, job.runtime.xp.arange(found.sets.n_rows, dtype="int32"))
    for each in divisions(job, found):
        last = each._replace(parents=last.parents[each.parents])
    return last


def divisions(job: Job, found: Communities) -> Iterator[Children]:
    """Each round divides all that are too large, at their own scale, and gives the whole cover."""
    runtime, most = job.runtime, job.max_size
    while most is not None and runtime.count(is_large := found.sets.degrees > most):
        runtime.report("dividing", 0, None)
        inside = Inside.of(job.edges, found, is_large)
        children = inside.children(_parts(job, inside, most))
        yield children
        found = children.communities


def _parts(job: Job, inside: Inside, most: int) -> Communities:
    """Each community is a graph of its own, which is cut as gently as will divide it."""
    runtime, xp, edges = job.runtime, job.runtime.xp, inside.edges
    holders, sizes = inside.holders.labels, inside.whole.sets.degrees
    volumes = xp.maximum(edges.chance.volumes(runtime, *inside.holders), 1)
    resolutions = xp.where(sizes <= tuning.BARELY_TOO_LARGE * most, tuning.GENTLE_RESOLUTION, 1.0)
    while True:
        zoomed = edges.zoomed((resolutions * edges.chance.volume / volumes)[holders])
        groups = placing.optimised_groups(edges, zoomed, None, job.seed, job.min_size)
        parts = csr.from_keys(runtime, membership_keys(runtime, groups.labels), groups.n_groups)
        parents = holders[parts.targets[parts.offsets[:-1]]]
        is_whole = parts.degrees == sizes[parents]
        if not runtime.count(resolutions[parents[is_whole]] < 1):
            break
        resolutions[parents[is_whole]] = 1
    if runtime.count(is_whole):
        pieces = _chopped(job, inside, parts, is_whole, most)
        parts = csr.stack(runtime, csr.keep_rows(runtime, parts, ~is_whole), pieces)
        parents = holders[parts.targets[parts.offsets[:-1]]]
    # A core's parts are still cores, which NaN stands for.
    in_graph = resolutions * job.edges.chance.volume / volumes
    return Communities(parts, xp.maximum(in_graph, inside.whole.resolutions)[parents])


def _chopped(job: Job, inside: Inside, parts: Csr, is_whole: Array, most: int) -> Csr:
    """For those that have no groups inside."""
    runtime, wholes = job.runtime, csr.keep_rows(job.runtime, parts, is_whole)
    is_needed = sets.in_any(runtime, wholes, inside.edges.n_nodes)
    rows = inside.edges.filtered(csr.emptied_but_for, is_needed).rows_at_hand()
    pieces = chopped(runtime, rows, wholes, min(job.least_size, most), most)
    return csr.keep_rows(runtime, pieces, pieces.degrees > 0)
