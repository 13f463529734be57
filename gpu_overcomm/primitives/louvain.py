"""Louvain's method as one launch, with a team for each graph. See kernels/modularity/louvain.hpp.

A team has limited room. Where a function may give None, that was too little for a full search.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.chance import Chance, SideVolumes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.modularity import MOVE_LIMITS
from gpu_overcomm.primitives.partitions import Partition, Runs
from gpu_overcomm.runtime.base import Array, Plan, Runtime, to_host

STEPS_PER_MERGE = 3
"""So often, pieces that have stayed together become one, or each step would cost as the first."""


def optimised(
    runtime: Runtime, rows: Csr, chance: Chance, start: Array | None, resolution: float, seed: int
) -> Partition | None:
    """It is a ladder of one step, whose pieces are the nodes."""
    groups = None if start is None else Partition(runtime.xp.ascontiguousarray(start), 0)
    found = climbed_on(runtime, rows, chance, groups, [resolution], 0, seed - 1)
    return found[0] if found else None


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
    n_nodes, strengths = len(chance.strengths), csr.row_sums(runtime, rows)
    ends = np.arange(len(seeds) + 1) * n_nodes
    sums = (rows.offsets, csr.offsets_of(runtime, strengths))
    n_arcs, volumes = np.diff(
        to_host(runtime.xp.stack([each[runtime.array(ends)] for each in sums]))
    )
    rates = chance.rate(np.array([2 * steps[0], *steps[: max(wanted) + 1]]))
    rates = rates * (chance.volume / np.maximum(volumes, 1))[:, None]
    if chance.sides is not None:
        is_second = runtime.xp.tile(chance.sides.halves[1] > 0, len(seeds))
        strengths = SideVolumes.of(strengths, is_second, chance.sides.shift).packed
    towers = _towers(runtime, rows, strengths, chance, len(seeds), int(n_arcs.max()))
    found = _climb(
        runtime, towers, rates, seeds, wanted, n_nodes, (0, STEPS_PER_MERGE, False, None, 0)
    )
    return [runs._replace(counts=np.abs(runs.counts)) for runs in found]


def climbed_on(
    runtime: Runtime,
    pieces: Csr,
    chance: Chance,
    start: Partition | None,
    steps: Sequence[float],
    first: int,
    seed: int,
) -> list[Partition] | None:
    """The steps from the `first` on, for a graph whose nodes are pieces that have just merged."""
    rates, wanted = chance.rate(np.array([[0, *steps[first:]]])), range(len(steps) - first)
    towers = _towers(runtime, pieces, chance.for_kernels[0], chance, 1, len(pieces.targets))
    how = (first, STEPS_PER_MERGE, True, start or (None, 0))
    found = [
        runs.first for runs in _climb(runtime, towers, rates, [seed], wanted, pieces.n_rows, how)
    ]
    return None if found[-1].n_groups < 0 else found


def _climb(
    runtime: Runtime,
    towers: tuple[Plan, Any],
    rates: Array,
    seeds: Sequence[int],
    wanted: Sequence[int],
    n_nodes: int,
    how: tuple[Any, ...],
) -> list[Runs]:
    xp, places = runtime.xp, np.full(max(wanted) + 1, -1, np.int32)
    places[wanted] = range(len(wanted))
    numbers = np.array([seed % 2**64 for seed in seeds], np.uint64)
    ladder = (*map(runtime.array, (rates, numbers, places)), len(seeds), how)
    labels = xp.empty((len(wanted), len(seeds), n_nodes), xp.int32)
    counts = runtime.zeros(labels.shape[:2], xp.int32)
    spare = xp.empty(4 * len(seeds) * n_nodes, xp.int32)
    runtime.launch("climb_ladder", *towers, ladder, spare, labels, counts)
    return list(map(Runs, labels, to_host(counts)))


def _towers(
    runtime: Runtime, rows: Csr, strengths: Array, chance: Chance, count: int, most_arcs: int
) -> tuple[Plan, Any]:
    """A plan, and the kernels' `SmallGraphs` and `Rooms`."""
    plan = runtime.large_teams(count * (rows.n_rows > 0), most_arcs)
    n_lanes = max((crew.lanes for batch in plan for crew in batch.crews), default=1)
    zooms = None if chance.zooms is None else chance.zooms.view("int64")
    units = (chance.shift, chance.for_kernels[1])
    graphs = (rows, strengths, zooms, rows.n_rows // count, most_arcs, units, MOVE_LIMITS)
    each = int(runtime.measure("measure_tower", 1, graphs, n_lanes)[0])
    return plan, (graphs, runtime.zeros(each * count, "uint8"), each, n_lanes)
