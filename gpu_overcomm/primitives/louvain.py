"""Louvain's method on small graphs, whole in one launch. See kernels/modularity/louvain.hpp."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.chance import Chance
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.modularity import MOVE_LIMITS
from gpu_overcomm.primitives.partitions import Partition, Runs
from gpu_overcomm.runtime.base import Array, Runtime, to_host


def optimised(
    runtime: Runtime, rows: Csr, chance: Chance, start: Array | None, resolution: float, seed: int
) -> Partition:
    xp, n_nodes = runtime.xp, rows.n_rows
    labels = xp.arange(n_nodes, dtype=xp.int32) if start is None else start.copy()
    towers = _towers(runtime, rows, chance.strengths, chance, n_nodes, len(rows.targets))
    results = labels, xp.zeros(1, xp.int32)
    rule = (chance.rate(resolution), seed % 2**64)
    runtime.launch("optimise_groups", runtime.large_teams(int(n_nodes > 0)), towers, rule, results)
    return Partition(labels, int(results[1][0]))


def climbed(
    runtime: Runtime,
    rows: Csr,
    chance: Chance,
    seeds: Sequence[int],
    steps: Sequence[float],
    wanted: Sequence[int],
) -> list[Runs]:
    """The partitions at the `wanted` steps, of graphs side by side that have a seed each.

    `chance` gives the zoom of one graph's nodes. Each graph is measured by its own volume.
    """
    xp, n_graphs, n_nodes = runtime.xp, len(seeds), len(chance.strengths)
    strengths = csr.row_sums(runtime, rows)
    volumes = np.maximum(to_host(strengths.reshape(n_graphs, n_nodes).sum(axis=1)), 1)
    rates = chance.rate(np.array([2 * steps[0], *steps])) * (chance.volume / volumes)[:, None]
    places = np.full(max(wanted) + 1, -1, np.int32)
    places[wanted] = range(len(wanted))
    numbers = np.array([seed % 2**64 for seed in seeds], np.uint64)
    ladder = map(runtime.array, (rates[:, : len(places) + 1].copy(), numbers, places))

    most_arcs = int(np.diff(to_host(rows.offsets[:: max(n_nodes, 1)])).max(initial=0))
    towers = _towers(runtime, rows, strengths, chance, n_nodes, most_arcs)
    labels = xp.empty((len(wanted), n_graphs, n_nodes), xp.int32)
    counts, spare = xp.zeros(labels.shape[:2], xp.int32), xp.empty(4 * rows.n_rows, xp.int32)
    arguments = (towers, *ladder, spare, labels, counts, n_graphs)
    runtime.launch("climb_ladder", runtime.large_teams(n_graphs * (n_nodes > 0)), arguments)
    return list(map(Runs, labels, to_host(counts)))


def _towers(
    runtime: Runtime, rows: Csr, strengths: Array, chance: Chance, n_nodes: int, most_arcs: int
) -> tuple[Any, ...]:
    """The kernels' `SmallGraphs` and `Rooms`."""
    xp = runtime.xp
    zooms = None if chance.zooms is None else chance.zooms.view(xp.int64)
    graphs = (rows, strengths, zooms, n_nodes, most_arcs, chance.shift, MOVE_LIMITS)
    each = int(runtime.measure("measure_tower", 1, graphs)[0])
    return graphs, xp.zeros(each * (rows.n_rows // max(n_nodes, 1)), xp.uint8), each
