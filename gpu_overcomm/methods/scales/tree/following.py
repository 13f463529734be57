"""`previous=` for a tree. Only its open communities change, as in a cover's repair.

The best level and those above it are repaired as covers, and those below it inside their parents.
From the finest level up, each parent is then the union of its children.
"""

from dataclasses import replace

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.levels import Tree
from gpu_overcomm.methods.scales import dividing, memberships, notes
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.naming import overlaps
from gpu_overcomm.methods.scales.following.repair import are_open, repaired_around
from gpu_overcomm.methods.scales.following.repair_groups import repaired_groups
from gpu_overcomm.methods.scales.following.update import (
    CannotRepairError,
    refuse_strangers,
    repaired,
)
from gpu_overcomm.methods.scales.insides import Children, Inside
from gpu_overcomm.methods.scales.job import Communities, Found, Job, edges_among
from gpu_overcomm.methods.scales.stacking import FoundLevel
from gpu_overcomm.methods.scales.tree import nesting
from gpu_overcomm.methods.scales.tree.outline import grown_tree, sharpness
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


def updated_tree(job: Job, best: Comparison, earlier: Tree | None) -> list[FoundLevel]:
    """`best` compares the earlier best level, or a cover that the user gave in place of a tree."""
    try:
        if earlier is None:
            refuse_strangers(best)
            record = best.earlier.record
            raise CannotRepairError(
                notes.on_no_tree(not (job.max_size or (record and record.lineage)))
            )
        found = repaired(job, best, None)
        if job.max_size != best.earlier.lineage.max_size:
            raise CannotRepairError("another greatest size was asked for")
        if best.changed_nodes is None:
            raise CannotRepairError("the earlier tree does not record its graph")
        if job.min_size != best.earlier.lineage.min_size or found.sets.n_rows == 0:
            raise CannotRepairError("the smallest communities are gone")
        return _Update(job, best, earlier).around(found)
    except CannotRepairError as reason:
        return [
            level._replace(found=level.found.noting(reason.note)) if level.is_best else level
            for level in grown_tree(job)
        ]


class _Update:
    def __init__(self, job: Job, best: Comparison, earlier: Tree) -> None:
        self._job, self._earlier = job, earlier
        self._is_changed = job.runtime.array(best.changed_nodes)
        levels = [replace(best, earlier=Earlier.of(cover)) for cover in earlier]
        self._scales = [each.earlier.lineage.scale or Scale(1.0) for each in levels]
        self._before = [
            Communities.at(
                job.runtime, each.remains.on(job.runtime), scale, each.earlier.lineage.resolutions
            )
            for each, scale in zip(levels, self._scales, strict=True)
        ]
        self._is_open = [are_open(job, each.sets, self._is_changed) for each in self._before]

    def around(self, best: Found) -> list[FoundLevel]:
        job, at, count = self._job, self._earlier.best_level, len(self._earlier)
        guides = {at: best.communities(job.runtime)}
        for level in range(at + 1, count):
            guides[level] = repaired_around(
                job, self._before[level], self._is_changed, self._scales[level]
            )
        for level in reversed(range(at)):
            guides[level] = self._inside(level, guides[level + 1])
        finest, levels = dividing.divided(job, guides[0]).communities, []
        found = Children.in_order(job.runtime, finest, finest.resolutions).communities
        for level, (scale, record) in enumerate(
            zip(self._scales, self._earlier.levels, strict=True)
        ):
            own, said = found, best.notes if level == at else (notes.name_of(scale),)
            parents = np.full(own.sets.n_rows, -1)
            if level + 1 < count:
                found, parents = self._united(level + 1, own, guides[level + 1])
            kept = Found.at(own, scale, best.cores if level == at else None, *said)
            parents = to_host(parents).astype(np.int32)
            stabilities = self._stabilities(level, own.sets)
            levels.append(FoundLevel(kept, record.measures, level == at, parents, stabilities))
        return levels

    def _inside(self, level: int, above: Communities) -> Communities:
        """A level's closed communities, and the open ones as repaired inside those `above`."""
        job, runtime, before = self._job, self._job.runtime, self._before[level]
        is_open = self._is_open[level]
        if not runtime.count(is_repaired := self._are_repaired(level + 1, above)):
            return before.where(runtime, ~is_open)
        inside = Inside.of(job.edges, above, is_repaired)
        usual = self._scales[level].resolution or 1.0
        holders = _holders(before.sets, above.sets, self._heirs_of_parents(level, above)[:-1])
        places = inside.places_of(before.sets, runtime.array(holders))
        is_changed = self._is_changed[inside.nodes] | ~sets.in_any(
            runtime, places, len(inside.nodes)
        )
        resolutions = runtime.xp.where(
            runtime.xp.isnan(before.resolutions), usual, before.resolutions
        )
        plain = inside.under(job.plain.null_model)
        mended = repaired_groups(
            job, plain, Communities(places, resolutions), is_open, is_changed, usual
        )
        closed, mended = before.where(runtime, ~is_open), inside.in_graph(mended).communities
        # A node whose neighbours in its new parent are all in closed communities must go elsewhere.
        in_above, in_closed, in_mended = (
            sets.in_any(runtime, each.sets, job.edges.n_nodes) for each in (above, closed, mended)
        )
        rest = edges_among(job.edges, in_mended | (in_above & ~in_closed))
        return closed.beside(
            runtime, mended._replace(sets=memberships.completed(rest, mended.sets))
        )

    def _united(
        self, level: int, below: Communities, guide: Communities
    ) -> tuple[Communities, Array]:
        """A closed community keeps its children. The others go with the guide that holds most."""
        job, runtime, xp = self._job, self._job.runtime, self._job.runtime.xp
        before, is_closed = self._before[level], np.append(~to_host(self._is_open[level]), False)
        forebears = _most_alike(below.sets, self._before[level - 1].sets)
        twins = to_host(sets.twins(runtime, below.sets, self._before[level - 1].sets))
        parents = np.append(self._earlier.parents(level - 1), -1)[twins]
        guide, moves = guide.where(runtime, self._are_repaired(level, guide)), ~is_closed[parents]
        movers = below.where(runtime, runtime.array(moves))
        families = _holders(
            movers.sets, guide.sets, self._heirs_of_parents(level - 1, guide)[forebears[moves]]
        )
        unions, homes = nesting.joined(job, movers, guide, runtime.array(families))
        parents[moves] = before.sets.n_rows + to_host(homes)
        closed = before._replace(
            sets=csr.emptied_but_for(runtime, before.sets, ~self._is_open[level])
        )
        both = closed.beside(runtime, unions)
        ordered = Children.in_order(runtime, both, xp.arange(both.sets.n_rows)).communities
        return ordered, sets.canonical(runtime, both.sets)[1][runtime.array(parents)]

    def _are_repaired(self, level: int, found: Communities) -> Array:
        closed = csr.keep_rows(self._job.runtime, self._before[level].sets, ~self._is_open[level])
        return sets.twins(self._job.runtime, found.sets, closed) < 0

    def _stabilities(self, level: int, found: Csr) -> Array:
        """A community keeps that of the earlier one that is most like it."""
        forebears = _most_alike(found, self._before[level].sets)
        known = self._earlier[level].details["stability"].to_numpy()[forebears]
        return (
            np.where(forebears < 0, sharpness(self._job, found), known)
            if -1 in forebears
            else known
        )

    def _heirs_of_parents(self, level: int, above: Communities) -> Array:
        """For each earlier community, the one most like its parent. A last -1 is for a new one."""
        heirs = _most_alike(self._before[level + 1].sets, above.sets)
        return np.append(heirs[self._earlier.parents(level)], -1)


def _most_alike(own: Csr, others: Csr) -> Array:
    """For each set, the other with the highest Jaccard index, or -1."""
    own, others = own.on(_HOST), others.on(_HOST)
    firsts, seconds, shared = overlaps(own, others)
    jaccards = shared / (own.degrees[firsts] + others.degrees[seconds] - shared)
    return _highest(own.n_rows, firsts, seconds, jaccards)


def _holders(own: Csr, others: Csr, preferred: Array) -> Array:
    """For each set, the other that holds most of it, or -1. A tie goes to the preferred one."""
    firsts, seconds, shared = overlaps(own.on(_HOST), others.on(_HOST))
    return _highest(own.n_rows, firsts, seconds, 2 * shared + (seconds == preferred[firsts]))


def _highest(count: int, firsts: Array, seconds: Array, scores: Array) -> Array:
    order = np.lexsort((-scores, firsts))
    best, found = order[csr.run_starts(_HOST, firsts[order])], np.full(count, -1)
    found[firsts[best]] = seconds[best]
    return found
