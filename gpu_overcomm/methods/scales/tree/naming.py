"""Names a tree's communities, and makes the Tree that a user gets.

A community that its parent equals is that parent, one level down. Each distinct community gets one
name, and with `previous=` all of them are matched at once, so a name may move between levels.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.lineage import Changes
from gpu_overcomm.levels import Tree
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.naming import Naming, name_communities
from gpu_overcomm.methods.scales.following.update import renamed
from gpu_overcomm.methods.scales.job import Found
from gpu_overcomm.methods.scales.stacking import FoundLevel
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


def tree_of(
    tiers: list[FoundLevel],
    record_of: Callable[[Found], CoverRecord],
    best: Comparison | None = None,
    earlier: Tree | None = None,
) -> Tree:
    """`best` and `earlier` are as in `updated_tree`."""
    found = [tier.found.sets.on(_HOST) for tier in tiers]
    parents, numbers = [tiers[-1].parents], [np.arange(found[-1].n_rows)]
    distinct, n_distinct = [found[-1]], found[-1].n_rows
    for level in reversed(range(len(tiers) - 1)):
        twins = sets.twins(_HOST, found[level], found[level + 1])
        is_new = twins < 0
        parents.insert(0, np.asarray(np.where(is_new, tiers[level].parents, twins), np.int32))
        numbers.insert(0, np.where(is_new, n_distinct + np.cumsum(is_new) - 1, numbers[0][twins]))
        distinct.append(csr.keep_rows(_HOST, found[level], is_new))
        n_distinct += int(is_new.sum())
    stabilities = np.zeros(n_distinct)
    np.maximum.at(
        stabilities, np.concatenate(numbers), np.concatenate([t.stabilities for t in tiers])
    )

    naming = None
    if best is not None:
        if earlier is not None:
            best = replace(best, earlier=Earlier.of(earlier.flattened()))
        naming = name_communities(
            best, reduce(lambda upper, lower: csr.stack(_HOST, upper, lower), distinct)
        )
    levels = []
    for level, (tier, own) in enumerate(zip(tiers, numbers, strict=True)):
        record = record_of(tier.found).adding(Column("stability", Per.COMMUNITY, stabilities[own]))
        if naming is None or best is None:
            record = record.named(own, n_distinct)
        else:
            has_level = earlier is not None and len(earlier) == len(tiers)
            before = (
                earlier[level].names
                if earlier and has_level
                else best.earlier.names[: None if tier.is_best else 0]
            )
            changes = _of_level(naming.changes, before, naming.names[own])
            record = renamed(record, Naming(naming.names[own], naming.next_name, changes))
        levels.append(tier._replace(parents=parents[level]).record(record))
    return Tree(levels)


def _of_level(changes: Changes, before: Array, after: Array) -> Changes:
    """The rows that lead to one of its names, or that end one of the names it had."""
    is_own = np.where(
        changes.after < 0, np.isin(changes.before, before), np.isin(changes.after, after)
    )
    kinds, befores, afters = (each[is_own] for each in changes[:3])
    gained, lost = (csr.keep_rows(_HOST, each, is_own) for each in (changes.gained, changes.lost))
    return Changes(kinds, befores, afters, gained, lost, changes.ids, changes.rewired)
