"""Reads the table as a hierarchy, in which each level is coarser than the last."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import memberships
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.outline import answer, search, settled
from gpu_overcomm.methods.scales.parts import MAIN
from gpu_overcomm.methods.scales.scoring import CORES, WHOLE
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.runtime.base import Array


class FoundLevel(NamedTuple):
    """As a `LevelRecord`. Its arrays are on the host."""

    found: Found
    measures: dict[str, float] | None
    is_best: bool = False
    parents: Array = None
    stabilities: Array = None  # in a tree, each community's

    def record(self, cover: CoverRecord) -> LevelRecord:
        scale, is_nested = self.found.scale or Scale(None), self.stabilities is not None
        figures = (scale.resolution, scale.stability or 0.0, self.is_best)
        return LevelRecord(cover, *figures, self.parents, is_nested, self.measures)


def all_levels(job: Job) -> list[FoundLevel]:
    """The answer, and those of the other levels that fit in one order with it."""
    searched = search(job, needs_cores=True)
    levels = [FoundLevel(answer(searched), searched.measures(searched.verdict.chosen), True)]
    for number, picked in enumerate(picks := other_picks(searched), 1):
        job.runtime.report("levels", number, len(picks) + 1)
        found = settled(searched, picked)
        if found.sets.n_rows > 1 and not any(_clash(found, other.found) for other in levels):
            levels.append(FoundLevel(found, searched.measures(picked)))
    levels.sort(key=lambda level: -level.found.sets.n_rows)
    parents = [
        memberships.parents_in(job.edges, finer.found.sets, coarser.found.sets)
        for finer, coarser in pairwise(levels)
    ]
    parents.append(np.full(levels[-1].found.sets.n_rows, -1, np.int32))
    return [level._replace(parents=above) for level, above in zip(levels, parents, strict=True)]


def other_picks(searched: Search) -> list[Array]:
    """The levels but the chosen, most stable first. All parts step finer or coarser together."""
    chosen, n_rows = searched.verdict.chosen, len(searched.partitions.labels)
    others = [_shifted(searched, steps) for steps in range(-n_rows, n_rows)]
    others += [np.full_like(chosen, CORES)] * bool(searched.cores.n_rows and chosen[MAIN] != CORES)
    picks = [each for each in np.unique(others, axis=0) if (each != chosen).any()]
    return sorted(picks, key=lambda picked: -(searched.scale(picked).stability or 0))


def _shifted(searched: Search, steps: int) -> Array:
    """For each part, the row so many steps coarser than its chosen one, as far as it has any."""
    counts, chosen = searched.table.n_communities, searched.verdict.chosen
    is_listed, are_cores = searched.verdict.is_listed[:CORES], chosen == CORES
    is_listed = is_listed & ~(are_cores & (counts[:CORES] >= counts[CORES]))
    first, last = is_listed.argmax(axis=0), len(is_listed) - 1 - is_listed[::-1].argmax(axis=0)
    rows = np.select([are_cores, chosen == WHOLE], [first - 1, last + 1], chosen) + steps
    stays = np.where(are_cores, rows < first, (chosen == WHOLE) & (rows > last))
    return np.where(stays | ~is_listed.any(axis=0), chosen, np.clip(rows, first, last))


def _clash(one: Found, other: Found) -> bool:
    """Whether they have one count, or the one with more communities has the lower resolution.

    The cores count as the highest.
    """
    (count, resolution), (more, of_more) = sorted(
        (each.sets.n_rows, (each.scale and each.scale.resolution) or np.inf)
        for each in (one, other)
    )
    return bool(count == more or of_more < resolution)
