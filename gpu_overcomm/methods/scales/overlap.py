"""`overlap`: which further communities a node is in.

At 0.5 they are those that the link model finds likeliest, and any that would explain TORN times
what the node's best does. Above 0.5 that bar falls evenly to 0. Below it, a membership stays if its
share is at least 1 - 2 overlap of the node's largest. The model does not depend on `overlap`.
"""

from gpu_overcomm.data.lineage import USUAL_OVERLAP
from gpu_overcomm.methods.scales import memberships, tuning
from gpu_overcomm.methods.scales.job import Communities, Job, edges_among
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.link_model import LinkModel, shares
from gpu_overcomm.primitives.links import labelled_neighbors
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, max_by_label, membership_keys
from gpu_overcomm.runtime.base import Array


def of_groups(
    job: Job,
    edges: Edges,
    groups: Partition,
    resolutions: Array | float,
    parts: Array | None = None,
    may_change: bool = False,
) -> Communities:
    """Each node stays at home in its group, unless the model `may_change` the groups.

    `edges` have the null model of resolution 1. `parts` are their nodes', if not the job's.
    """
    runtime, xp, keys = job.runtime, job.runtime.xp, []
    if groups.n_groups > 1 and (job.overlap > 0 or may_change):
        parts = job.parts.labels if parts is None else parts
        model, heirs = LinkModel(edges, parts, groups, may_change), None
        model.fit()
        if may_change:
            homes = Partition(model.held.communities[0], groups.n_groups)
            pieces = memberships.connected_pieces(edges, homes.labels)
            groups = memberships.large_groups(edges, pieces, job.min_size, homes.labels != NO_GROUP)
            were = csr.transpose_unsorted(
                runtime, homes.placed_memberships(runtime), homes.n_groups
            )
            heirs = match_sets(
                runtime, were, groups.placed_memberships(runtime), groups.sizes(runtime)
            ).partners
        nodes, found = _joined(job, model.memberships(), model)
        found = found if heirs is None else heirs[found]
        is_further = (found != groups.labels[nodes]) & (found != NO_GROUP)
        nodes, found = nodes[is_further].astype(xp.int32), found[is_further]
        # An edge to a node at home there keeps the community connected at any overlap.
        is_linked = edges.summed(labelled_neighbors, nodes, found, groups.labels) > 0
        keys.append(csr.pair_keys(runtime, found, nodes)[is_linked])
    keys.append(membership_keys(runtime, groups.labels))
    found = csr.from_keys(runtime, xp.concatenate(keys), groups.n_groups)
    scales = max_by_label(
        runtime, groups.labels, xp.ones(edges.n_nodes) * resolutions, groups.n_groups
    )
    return Communities(_thinned(job, edges, found, groups.labels), scales)


def of_cores(
    job: Job, cores: Csr, nodes: Array | None = None, must_place: bool = False, is_firm: bool = True
) -> Communities:
    """The cores have chosen their members already, so the model fits only those that are not firm.

    They then grow over the rest of the `nodes`, if the user or the other levels ask.
    """
    runtime, edges, given = job.runtime, job.plain, cores
    if cores.n_rows and (job.overlap > USUAL_OVERLAP or not is_firm):
        homes = Partition(memberships.homes(edges, cores), cores.n_rows)
        model = LinkModel(edges, job.parts.labels, homes, True, cores)
        held = (cores.targets, csr.row_numbers(runtime, cores))
        if not is_firm:
            model.fit()
        members, numbers = _joined(job, held if is_firm else model.memberships(), model)
        cores = csr.from_keys(runtime, csr.pair_keys(runtime, numbers, members), cores.n_rows)
    if job.overlap < USUAL_OVERLAP:
        cores = _thinned(job, edges, cores, memberships.homes(edges, cores))
    if cores is not given:
        pieces, _ = sets.sets_from_labels(runtime, edges.piece_labels(cores), cores.targets)
        cores = sets.sized(runtime, pieces, job.least_size, edges.n_nodes)
    if job.complete or must_place:
        cores = memberships.completed(edges if nodes is None else edges_among(edges, nodes), cores)
    return Communities.of_cores(job, cores)


def _joined(job: Job, held: tuple[Array, Array], model: LinkModel) -> tuple[Array, ...]:
    pairs = zip(held, model.supported(tuning.TORN * 2 * min(1 - job.overlap, 0.5)), strict=True)
    return tuple(map(job.runtime.xp.concatenate, pairs))


def _thinned(job: Job, edges: Edges, found: Csr, homes: Array) -> Csr:
    runtime, nodes = job.runtime, found.targets
    if job.overlap >= USUAL_OVERLAP:
        return found
    is_kept = homes[nodes] == csr.row_numbers(runtime, found)
    if job.overlap > 0:
        own = shares(edges, found)
        is_kept |= (
            own >= (1 - 2 * job.overlap) * max_by_label(runtime, nodes, own, edges.n_nodes)[nodes]
        )
    return csr.keep_arcs(runtime, found, is_kept)
