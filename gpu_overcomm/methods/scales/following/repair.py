"""Repairs a level around the nodes whose edges have changed.

A community is open if it holds such a node or a neighbour of one. The others stay as they are.
"""

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import memberships, overlap
from gpu_overcomm.methods.scales.following.repair_cores import repaired_cores
from gpu_overcomm.methods.scales.following.repair_groups import repaired_groups
from gpu_overcomm.methods.scales.job import Communities, Job, edges_among
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.partitions import NO_GROUP
from gpu_overcomm.runtime.base import Array


def are_open(job: Job, communities: Csr, is_changed: Array) -> Array:
    """One that has lost all its members to the change is open too."""
    neighbors = sets.in_any(job.runtime, job.edges.rows_at_hand(), len(is_changed), is_changed)
    n_near = sets.count_marked(job.runtime, communities, is_changed | neighbors)
    return (n_near > 0) | (communities.degrees == 0)


def repaired_around(job: Job, earlier: Communities, is_changed: Array, scale: Scale) -> Communities:
    """Cores and groups are each repaired among the nodes that are nearest to them."""
    runtime, xp = job.runtime, job.runtime.xp
    runtime.report("repair", 0, None)
    is_open = are_open(job, earlier.sets, is_changed)
    is_core = xp.isnan(earlier.resolutions) | scale.equals_cores
    in_cores = xp.full(len(is_changed), scale.resolution is None or scale.equals_cores)
    if is_mixed := 0 < runtime.count(is_core) < len(is_core):
        homes = memberships.homes(job.edges, earlier.sets)
        kinds = job.edges.spread(
            xp.where(homes == NO_GROUP, NO_GROUP, is_core[homes]).astype("int32")
        )
        in_cores = xp.where(kinds == NO_GROUP, in_cores, kinds == 1)
    found = earlier.where(runtime, ~is_open)
    for repair, is_own, nodes in ((_cores, is_core, in_cores), (_groups, ~is_core, ~in_cores)):
        if runtime.count(is_changed & nodes) or runtime.count(is_open & is_own):
            edges = job.plain if scale.is_steadiest else job.edges
            edges = edges_among(edges, nodes) if is_mixed else edges
            own = earlier.where(runtime, is_own)
            found = found.beside(
                runtime, repair(job, edges, own, is_open[is_own], is_changed & nodes, scale)
            )
    return found


def _groups(
    job: Job, edges: Edges, earlier: Communities, is_open: Array, is_changed: Array, scale: Scale
) -> Communities:
    return repaired_groups(job, edges, earlier, is_open, is_changed, scale.resolution or 1)


def _cores(
    job: Job, edges: Edges, earlier: Communities, is_open: Array, is_changed: Array, scale: Scale
) -> Communities:
    """The closed ones compete for the nodes too, but what becomes of them is set aside."""
    runtime, xp, n_nodes = job.runtime, job.runtime.xp, edges.n_nodes
    cores = repaired_cores(runtime, edges.rows_at_hand(), earlier.sets, is_changed, job.seed)
    opened, closed = (csr.keep_rows(runtime, earlier.sets, each) for each in (is_open, ~is_open))
    like_open, like_closed = (
        match_sets(
            runtime, cores, csr.transpose_unsorted(runtime, each, n_nodes), each.degrees
        ).jaccards
        for each in (opened, closed)
    )
    is_new = (like_open >= like_closed) | (sets.count_marked(runtime, cores, is_changed) > 0)
    cores = csr.keep_rows(runtime, cores, is_new & (cores.degrees >= job.min_size))
    is_free = ~sets.in_any(runtime, closed, n_nodes)
    if job.overlap == 0:
        cores = csr.keep_arcs(runtime, cores, is_free[cores.targets])
    is_free = (is_free & (edges.degrees > 0)) | sets.in_any(runtime, cores, n_nodes)
    cores = overlap.of_cores(job, cores, is_free, bool(scale.resolution)).sets
    return Communities(
        cores, xp.full(cores.n_rows, scale.resolution if scale.equals_cores else xp.nan)
    )
