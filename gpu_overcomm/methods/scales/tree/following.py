"""`previous=` for a tree. The best level is repaired as a cover is, and the others around it."""

from dataclasses import replace

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import dividing, notes
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.naming import overlaps
from gpu_overcomm.methods.scales.following.update import (
    CannotRepairError,
    repaired,
    repaired_around,
)
from gpu_overcomm.methods.scales.hierarchy import Tree
from gpu_overcomm.methods.scales.insides import Children, Inside
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.levels.repair_groups import repaired_groups
from gpu_overcomm.methods.scales.tree import nesting
from gpu_overcomm.methods.scales.tree.outline import Tier, found_at, grown_tree, measured
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


def updated_tree(job: Job, best: Comparison, earlier: Tree | None) -> list[Tier]:
    """`best` compares the earlier best level, or a cover that the user gave in place of a tree."""
    try:
        # This also refuses a cover of another graph.
        found = repaired(job, best, None)
        if earlier is None:
            raise CannotRepairError("the earlier communities were no tree")
        if job.max_size != best.earlier.lineage.max_size:
            raise CannotRepairError("another greatest size was asked for")
        if (is_changed := best.changed_nodes()) is None:
            raise CannotRepairError("the earlier tree does not record its graph")
        if job.min_size != best.earlier.lineage.min_size or found.sets.n_rows == 0:
            raise CannotRepairError("the smallest communities are gone")
        return _Update(job, best, earlier, is_changed).around(found)
    except CannotRepairError as reason:
        return [
            tier._replace(found=tier.found.noting(reason.note)) if tier.is_best else tier
            for tier in grown_tree(job)
        ]


class _Update:
    def __init__(self, job: Job, best: Comparison, earlier: Tree, is_changed: Array) -> None:
        self._job, self._earlier, self._is_changed = job, earlier, job.runtime.array(is_changed)
        self._levels = [replace(best, earlier=Earlier.of(cover)) for cover in earlier]

    def around(self, best: Found) -> list[Tier]:
        at, last = self._earlier.best_level, len(self._earlier) - 1
        found, parents = {at: best}, dict[int, Array]()
        for level in range(at, last):
            found[level + 1], parents[level] = self._coarser(level + 1, found[level])
        for level in reversed(range(at)):
            found[level], parents[level] = self._finer(level, found[level + 1])
        if self._job.max_size and self._job.runtime.count(
            found[0].sets.degrees > self._job.max_size
        ):
            raise CannotRepairError("a community has outgrown the greatest size")
        parents[last] = np.full(found[last].sets.n_rows, -1)
        return [
            Tier(
                found[level],
                self._earlier.levels[level].stability,
                self._stabilities(level, found[level]),
                parents[level].astype(np.int32),
                level == at,
            )
            for level in range(last + 1)
        ]

    def _coarser(self, level: int, below: Found) -> tuple[Found, Array]:
        """The earlier level is repaired by itself, and then guides how the children are joined."""
        job, runtime, guide = self._job, self._job.runtime, self._remains(level)
        if runtime.count(self._is_changed):
            mended = repaired_around(job, guide, self._is_changed, self._scale(level), [])
            guide = mended.communities(runtime)
        forebears = _most_alike(below.sets, self._levels[level - 1].remains)
        families = _holders(
            below.sets, guide.sets, self._heirs_of_parents(level - 1, guide)[forebears]
        )
        unions, parents = nesting.joined(
            job, below.communities(runtime), guide, runtime.array(families)
        )
        return self._found(level, unions), to_host(parents)

    def _finer(self, level: int, above: Found) -> tuple[Found, Array]:
        """A parent in which nothing has changed keeps its children. The others' are repaired."""
        job, runtime, xp = self._job, self._job.runtime, self._job.runtime.xp
        whole, before = above.communities(runtime), self._remains(level)
        holders = _holders(before.sets, whole.sets, self._heirs_of_parents(level, whole)[:-1])
        twins = sets.twins(runtime, whole.sets, self._levels[level + 1].sets.on(runtime))
        is_open = (twins < 0) | (sets.count_marked(runtime, whole.sets, self._is_changed) > 0)
        old_parents, holders = map(runtime.array, (self._earlier.parents(level), holders))
        is_kept = (holders >= 0) & ~is_open[holders] & (twins[holders] == old_parents)
        children = Children(before.where(runtime, is_kept), holders[is_kept].astype(xp.int32))
        if runtime.count(is_open):
            inside = Inside.of(job.edges, whole, is_open)
            places = before._replace(sets=inside.places_of(before.sets, holders))
            places = places.where(runtime, places.sets.degrees > 0)
            is_new = ~sets.in_any(runtime, places.sets, len(inside.nodes))
            plain = inside.under(job.edges.zoomed(job.parts.own_zoom).chance)
            usual = self._scale(level).resolution or 1.0
            places = places._replace(
                resolutions=xp.where(xp.isnan(places.resolutions), usual, places.resolutions)
            )
            is_changed = self._is_changed[inside.nodes] | is_new
            mended = repaired_groups(job, LocalEdges.of(plain), None, places, is_changed, usual)
            children = inside.children(mended, children)
        else:
            children = Children.in_order(runtime, *children)
        if level == 0:
            parts = dividing.divided(job, children.communities)
            children = parts._replace(parents=children.parents[parts.parents])
        return self._found(level, children.communities), to_host(children.parents)

    def _stabilities(self, level: int, found: Found) -> Array:
        """A community that is as it was keeps its own."""
        twins = sets.twins(_HOST, found.sets.on(_HOST), self._levels[level].sets)
        known = self._earlier[level].details["stability"].to_numpy()[twins]
        if (twins >= 0).all():
            return known
        job = self._job if level == 0 else replace(self._job, max_size=None)
        return np.where(twins < 0, measured(job, found, found), known)

    def _heirs_of_parents(self, level: int, above: Communities) -> Array:
        """For each earlier community, the one most like its parent. A last -1 is for a new one."""
        heirs = _most_alike(self._levels[level + 1].remains, above.sets)
        return np.append(heirs[self._earlier.parents(level)], -1)

    def _remains(self, level: int) -> Communities:
        runtime, comparison = self._job.runtime, self._levels[level]
        resolutions = comparison.earlier.lineage.resolutions
        return Communities.at(
            runtime, comparison.remains.on(runtime), self._scale(level), resolutions
        )

    def _scale(self, level: int) -> Scale:
        return self._levels[level].earlier.lineage.scale or Scale(1.0)

    def _found(self, level: int, communities: Communities) -> Found:
        scale = self._scale(level)
        return found_at(self._job, communities, scale, notes.name_of(scale))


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
