"""Louvain's method (Blondel et al., 2008), at one resolution or in sweeps over falling ones.

A graph that suits one team goes to `multilevel.py`, which gives the same partitions in one launch.
"""

from collections.abc import Iterator, Sequence

from gpu_overcomm.primitives import csr, multilevel
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.margins import Sweep
from gpu_overcomm.primitives.modularity import SWEEPING, THOROUGH, Effort, arcs_in_groups
from gpu_overcomm.primitives.null_model import expected_share
from gpu_overcomm.primitives.partitions import Partition, max_by_label, numbered
from gpu_overcomm.runtime.base import Array, Runtime


def optimised(
    edges: Edges, start: Array | None, resolution: float, seed: int, effort: Effort = THOROUGH
) -> Partition:
    """Nodes move between groups, then whole groups do, and nodes again on the way back down."""
    if _suits_a_team(edges):
        graph = (edges.runtime, edges.rows_at_hand(), edges.null_model)
        if found := multilevel.steps(*graph, start, [resolution], seed - 1, effort):
            return found[0]
    groups = edges.moved(start, resolution, seed, effort)
    if groups.n_groups == edges.n_nodes:
        return groups
    merged = optimised(edges.contracted(groups), None, resolution, seed + 1, effort)
    if merged.n_groups == groups.n_groups:
        return groups
    return edges.moved(merged.of(groups).labels, resolution, seed + 2, effort)


def sweeps(
    edges: Edges, resolutions: Sequence[Sequence[float]], seeds: Sequence[int]
) -> list[Sweep]:
    """For each seed, a partition at each of its resolutions, which starts from the one before.

    What moves are supernodes, which are groups far smaller than a step's own. Their graph is small,
    and a supernode can still leave a group that it joined at a finer step.
    """
    if _suits_a_team(edges):
        graph = (edges.runtime, edges.rows_at_hand(), edges.null_model)
        if found := multilevel.sweeps(*graph, resolutions, seeds):
            return found
    return edges.runtime.run_together(
        lambda runtime, each: _sweep(edges.on(runtime), *each),
        list(zip(resolutions, seeds, strict=True)),
    )


def modularity(edges: Edges, groups: Partition) -> float:
    """At resolution 1."""
    inside, expected = shares_inside(edges, groups)
    return inside - expected


def shares_inside(edges: Edges, groups: Partition) -> tuple[float, float]:
    """Of the weight, and of that which the null model expects. Nodes may have NO_GROUP."""
    null_model = edges.null_model
    inside = int(edges.summed(_weight_inside, groups.labels))
    volumes = null_model.inner_volumes(null_model.packed_volumes(edges.runtime, *groups))
    expected = expected_share(volumes, volumes, null_model.volume).sum()
    return inside / null_model.volume, float(expected)


def _weight_inside(runtime: Runtime, rows: csr.Csr, labels: Array) -> int:
    return csr.total_weight(runtime, arcs_in_groups(runtime, rows, labels))


def _sweep(edges: Edges, resolutions: Sequence[float], seed: int) -> Sweep:
    supernodes = edges.moved(None, 2 * resolutions[0], seed, SWEEPING)
    labels, counts = zip(*_steps(edges.contracted(supernodes), resolutions, seed), strict=True)
    return Sweep(supernodes, edges.runtime.xp.stack(labels), tuple(resolutions), counts)


def _steps(edges: Edges, resolutions: Sequence[float], seed: int) -> Iterator[Partition]:
    runtime, start, finer = edges.runtime, None, None
    merged = Partition(runtime.xp.arange(edges.n_nodes, dtype="int32"), edges.n_nodes)
    for step, resolution in enumerate(resolutions):
        runtime.report("scales", step, len(resolutions))
        if start is finer and step != 1 and _suits_a_team(edges):
            graph = (runtime, edges.rows_at_hand(), edges.null_model)
            if rest := multilevel.steps(*graph, start, resolutions, seed, SWEEPING, step):
                yield from (each.of(merged) for each in rest)
                return
        groups = optimised(edges, start, resolution, seed + 1 + 64 * step, SWEEPING)
        yield groups.of(merged)
        start = groups.labels
        if step == 0:
            finer = start
        elif step % multilevel.STEPS_PER_MERGE == 0:
            together, start = _still_together(runtime, finer, start)
            merged, edges, finer = together.of(merged), edges.contracted(together), start


def _suits_a_team(edges: Edges) -> bool:
    return edges.runtime.suits_a_team(max(edges.n_arcs, edges.n_nodes))


def _still_together(runtime: Runtime, finer: Array, labels: Array) -> tuple[Partition, Array]:
    """Joins each node to its finer group's last, if they share a label. Also gives their labels."""
    xp = runtime.xp
    nodes = xp.arange(len(labels))
    leaders = max_by_label(runtime, finer, nodes, len(labels))[finer]
    merged = numbered(runtime, xp.where(labels[leaders] == labels, leaders, nodes).astype(xp.int32))
    of_merged = xp.empty(merged.n_groups, xp.int32)
    of_merged[merged.labels] = labels
    return merged, of_merged
