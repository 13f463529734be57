"""`max_size`: divides the communities that are too large, until none is."""

from collections.abc import Iterator

from gpu_overcomm.methods.scales import memberships, notes
from gpu_overcomm.methods.scales.insides import Children, Inside
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.insides import chopped
from gpu_overcomm.primitives.partitions import NO_GROUP, membership_keys


def capped(job: Job, found: Found) -> Found:
    """The cover with no community over the job's `max_size`."""
    if job.max_size is None or not (
        n_large := job.runtime.count(found.sets.degrees > job.max_size)
    ):
        return found
    parts = divided(job, found.communities(job.runtime)).communities
    said = notes.on_division(n_large, parts.sets.n_rows - found.sets.n_rows + n_large, job.max_size)
    return Found.at(parts, found.scale, found.cores, *found.notes, *said)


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
    """Each community is a graph of its own, which is cut at resolution 1, or else is chopped up."""
    runtime, xp, edges, holders = job.runtime, job.runtime.xp, inside.edges, inside.holders.labels
    volumes = xp.maximum(edges.null_model.volumes(runtime, *inside.holders), 1)
    groups = memberships.groups_from(job, edges, (edges.null_model.volume / volumes)[holders], None)
    parts = csr.from_keys(runtime, membership_keys(runtime, groups.labels), groups.n_groups)
    is_divided, (parts, _) = inside.divided_by(Communities.of_cores(job, parts))
    if runtime.count(is_whole := ~is_divided[holders]):
        keys = membership_keys(runtime, xp.where(is_whole, holders, NO_GROUP))
        wholes = csr.keep_rows(
            runtime, csr.from_keys(runtime, keys, len(volumes)), inside.is_open & ~is_divided
        )
        rows = edges.filtered(csr.emptied_but_for, is_whole).rows_at_hand()
        pieces = chopped(runtime, rows, wholes, min(job.least_size, most), most)
        parts = csr.stack(runtime, parts, csr.keep_rows(runtime, pieces, pieces.degrees > 0))
    # A core's parts are still cores, which NaN stands for.
    resolutions = xp.maximum(job.edges.null_model.volume / volumes, inside.whole.resolutions)
    return Communities(parts, resolutions[holders[parts.targets[parts.offsets[:-1]]]])
