"""`min_density`: small dense groups, such as protein complexes, with the other nodes left out."""

from dataclasses import replace

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import PRESETS
from gpu_overcomm.methods.scales import memberships, notes, overlap
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.partitions import max_by_label, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime


def dense_groups(job: Job, scale: Scale) -> Found:
    """Ego-splitting whose penalty, alpha = d / (1 - d), breaks up what is sparser than d."""
    floor, own = scale.min_density or 0, _by_shares(job)
    alpha = min(
        floor / max(1 - floor, 0.5), 1
    )  # a higher one would tear shared nodes from a clique
    preset = replace(PRESETS["paper"], local_alpha=alpha, global_alpha=alpha)
    found = find_communities(
        own.edges, Settings(preset, min_size=job.min_size, seed=job.seed % 2**64)
    )
    groups = _peeled(own, found.communities, floor)
    if job.overlap < 0.5:
        groups = _peeled(own, overlap.of_cores(job, groups).sets, floor)
    return memberships.finished(
        job, [Communities.of_cores(job, groups)], scale, groups, notes.name_of(scale)
    )


def kept_dense(job: Job, found: Found) -> Found:
    """For groups that `max_size` has divided."""
    groups = _peeled(_by_shares(job), found.sets, (found.scale and found.scale.min_density) or 0)
    groups = sets.canonical(job.runtime, groups)[0]
    return replace(found, sets=groups, resolutions=None, cores=groups)


def _by_shares(job: Job) -> Job:
    """With the weights as shares of the largest."""
    if not job.is_weighted:
        return job
    largest = int(job.edges.summed(_heaviest).max()) if job.edges.n_arcs else 1
    return replace(job, edges=job.edges.filtered(_as_shares, largest))


def _heaviest(runtime: Runtime, rows: Csr) -> Array:
    assert rows.weights is not None
    return max_by_label(
        runtime, csr.row_numbers(runtime, rows), rows.weights.astype("int64"), rows.n_rows
    )


def _as_shares(runtime: Runtime, rows: Csr, largest: int) -> Csr:
    assert rows.weights is not None
    weights = (rows.weights.astype("int64") * UNIT // largest).astype("int32")
    return csr.positive_edges(runtime, rows._replace(weights=weights))


def _peeled(job: Job, groups: Csr, floor: float) -> Csr:
    """Each connected piece that is too sparse loses its least tied member, until none is."""
    runtime, edges, done = job.runtime, job.edges, csr.no_rows(job.runtime)
    while groups.n_rows:
        groups, _ = sets.sets_from_labels(runtime, edges.piece_labels(groups), groups.targets)
        groups = sets.sized(runtime, groups, max(job.min_size, 2), edges.n_nodes)
        ties, numbers = edges.member_ties(groups), csr.row_numbers(runtime, groups)
        sizes = groups.degrees
        is_dense = (
            sum_by_label(runtime, numbers, ties, len(sizes))
            >= floor * UNIT * sizes * (sizes - 1) - 1e-6
        )
        done = csr.stack(runtime, done, csr.keep_rows(runtime, groups, is_dense))
        weakness = csr.pair_keys(
            runtime, 2**31 - 1 - runtime.xp.minimum(ties, 2**31 - 1), groups.targets
        )
        is_weakest = weakness == max_by_label(runtime, numbers, weakness, len(sizes))[numbers]
        groups = csr.keep_rows(runtime, csr.keep_arcs(runtime, groups, ~is_weakest), ~is_dense)
    return done
