"""Stacks a search's levels into a hierarchy, in which each is coarser than the last."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_overcomm.methods.scales import placing
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.outline import answer, search, settled
from gpu_overcomm.methods.scales.selection import CORES
from gpu_overcomm.runtime.base import Array


class FoundLevel(NamedTuple):
    """As a `LevelRecord`."""

    found: Found
    resolution: float | None
    stability: float
    is_best: bool
    parents: Array | None = None

    @property
    def n_communities(self) -> int:
        return self.found.sets.n_rows


def all_levels(job: Job) -> list[FoundLevel]:
    """The answer, and those of the other levels that fit in one order with it."""
    levels = sorted(_in_one_order(candidates(job)), key=lambda level: -level.n_communities)
    parents = [
        placing.parents_in(job.edges, finer.found.sets, coarser.found.sets)
        for finer, coarser in pairwise(levels)
    ]
    parents.append(np.full(levels[-1].n_communities, -1, np.int32))
    return [level._replace(parents=above) for level, above in zip(levels, parents, strict=True)]


def candidates(job: Job) -> list[FoundLevel]:
    """The answer, and then the steadiest first. All parts step finer or coarser together."""
    searched = search(job, job.parts, goes_on=True)
    choice, n_levels = searched.choice, len(searched.levels)
    chosen = choice.verdict.chosen
    others = {tuple(choice.shifted(steps)) for steps in range(-n_levels, n_levels)}
    if job.cores.n_rows and chosen[choice.main] != CORES:
        others.add((CORES,) * len(chosen))
    picks = sorted(
        map(np.array, sorted(others - {tuple(chosen)})), key=choice.stability, reverse=True
    )
    levels = []
    for done, picked in enumerate([chosen, *picks]):
        job.runtime.report("levels", done, len(picks) + 1)
        found = settled(searched, picked) if done else answer(searched)
        assert found.scale is not None
        levels.append(FoundLevel(found, found.scale.resolution, choice.stability(picked), not done))
    return levels


def _in_one_order(levels: list[FoundLevel]) -> list[FoundLevel]:
    """No two have one count, and none has more communities at a lower resolution.

    So none is finer than the cores, which may lose nodes. Where two clash, the earlier stays.
    """
    kept = levels[:1]
    for level in levels[1:]:
        if level.n_communities > 1 and not any(
            _clash(level, other) or _clash(other, level) for other in kept
        ):
            kept.append(level)
    return kept


def _clash(finer: FoundLevel, coarser: FoundLevel) -> bool:
    """The cores count as the highest resolution."""
    is_lower = (finer.resolution or np.inf) < (coarser.resolution or np.inf)
    surplus = finer.n_communities - coarser.n_communities
    return surplus == 0 or (surplus > 0 and is_lower)
