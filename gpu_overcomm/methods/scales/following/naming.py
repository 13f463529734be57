"""Matches a cover's communities with the earlier ones, to tell what became of each.

Two communities are akin if most of either is in the other, or they are otherwise much alike. The
most alike pairs continue one another, and keep the name. Of the rest, an earlier one has merged if
a later one took in most of it, and a later one has split off if an earlier one gave up most of it.
The others have ended or begun. It all runs on the host, and only on the communities that differ.
"""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.data.lineage import BEGAN, CONTINUED, ENDED, MERGED, NO_NAME, SPLIT, Changes
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.following.earlier import Comparison
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()
_NONE = -1


class Naming(NamedTuple):
    names: Array
    next_name: int
    changes: Changes


class Pairs(NamedTuple):
    """Sets of two batches that have nodes in common, and how many."""

    firsts: Array
    seconds: Array
    shared: Array


def name_communities(comparison: Comparison, found: Csr) -> Naming:
    earlier = comparison.earlier
    twins = sets.twins(_HOST, found, comparison.sets)
    old_rows = np.flatnonzero(~np.isin(np.arange(earlier.sets.n_rows), twins))
    new_rows = np.flatnonzero(twins == _NONE)
    old = csr.take_rows(_HOST, comparison.sets, old_rows)
    new = csr.take_rows(_HOST, found, new_rows)
    kinds, befores, afters, forebears = _steps(old, new)

    old_names = np.append(earlier.names[old_rows], NO_NAME)
    new_names, is_young = np.append(old_names[forebears], NO_NAME), forebears == _NONE
    next_name = earlier.lineage.next_name + int(is_young.sum())
    new_names[:-1][is_young] = np.arange(earlier.lineage.next_name, next_name)
    names = np.append(earlier.names, NO_NAME)[twins]
    names[new_rows] = new_names[:-1]

    were, are = _chosen(old, befores), _chosen(new, afters)
    gained, lost = _without(are, were), _without(were, are)
    # The parts of one merge or split stand together, and otherwise the greatest changes come first.
    within = np.select(
        [kinds == MERGED, kinds == SPLIT], [afters, befores], -gained.degrees - lost.degrees
    )
    order = np.lexsort((afters, befores, within, kinds))
    movers = np.union1d(gained.targets, lost.targets)
    gained, lost = (
        csr.take_rows(
            _HOST,
            rows._replace(targets=np.searchsorted(movers, rows.targets).astype(np.int32)),
            order,
        )
        for rows in (gained, lost)
    )
    steps = kinds[order], old_names[befores[order]], new_names[afters[order]]
    rewired = earlier.names[comparison.rewired(twins[twins != _NONE])]
    return Naming(
        names, next_name, Changes(*steps, gained, lost, comparison.ids_of(movers), rewired)
    )


def _steps(old: Csr, new: Csr) -> tuple[Array, Array, Array, Array]:
    """Each step's kind, old set and new set; and the old set that each new one continues."""
    pairs = overlaps(old, new)
    heirs, forebears = _continuations(old, new, pairs)
    merged, hosts = _moved_into(old, new, pairs, heirs, forebears)
    split, sources = _moved_into(new, old, Pairs(pairs[1], pairs[0], pairs[2]), forebears, heirs)
    lasting = np.flatnonzero(heirs != _NONE)
    has_merged, has_split = np.isin(heirs[lasting], hosts), np.isin(lasting, sources)
    plain = lasting[~has_merged & ~has_split]
    began = np.setdiff1d(np.flatnonzero(forebears == _NONE), split)
    ended = np.setdiff1d(np.flatnonzero(heirs == _NONE), merged)
    parts = [
        (MERGED, merged, hosts),
        (MERGED, lasting[has_merged], heirs[lasting[has_merged]]),
        (SPLIT, sources, split),
        (SPLIT, lasting[has_split], heirs[lasting[has_split]]),
        (BEGAN, _NONE, began),
        (ENDED, ended, _NONE),
        (CONTINUED, plain, heirs[plain]),
    ]
    kinds, befores, afters = np.hstack([np.broadcast_arrays(*part) for part in parts])
    return kinds, befores, afters, forebears


def overlaps(firsts: Csr, seconds: Csr) -> Pairs:
    n_nodes = max(firsts.targets.max(initial=0), seconds.targets.max(initial=0)) + 1
    reached = csr.take_rows(_HOST, csr.transpose_unsorted(_HOST, seconds, n_nodes), firsts.targets)
    owners = csr.row_numbers(_HOST, firsts)[csr.row_numbers(_HOST, reached)]
    keys, shared = np.unique(csr.pair_keys(_HOST, owners, reached.targets), return_counts=True)
    return Pairs(keys >> 32, csr.targets_of(keys), shared)


def _continuations(old: Csr, new: Csr, pairs: Pairs) -> tuple[Array, Array]:
    """Each old set's heir and each new set's forebear, with the most alike paired first."""
    sizes = old.degrees[pairs.firsts], new.degrees[pairs.seconds]
    jaccards = pairs.shared / (sum(sizes) - pairs.shared)
    akin = np.flatnonzero((2 * pairs.shared > np.minimum(*sizes)) | (jaccards >= tuning.ALIKE))
    akin = akin[np.argsort(-jaccards[akin], kind="stable")]
    olds, news = pairs.firsts[akin], pairs.seconds[akin]
    heirs, forebears = np.full(old.n_rows, _NONE), np.full(new.n_rows, _NONE)
    while len(olds):
        mutual = np.intersect1d(_first_places(olds), _first_places(news))
        heirs[olds[mutual]], forebears[news[mutual]] = news[mutual], olds[mutual]
        is_open = (heirs[olds] == _NONE) & (forebears[news] == _NONE)
        olds, news = olds[is_open], news[is_open]
    return heirs, forebears


def _moved_into(
    parts: Csr, wholes: Csr, pairs: Pairs, partners: Array, partners_of_wholes: Array
) -> tuple[Array, Array]:
    """The parts with no partner that lie mostly in a whole, and those wholes.

    Communities overlap, so that is not enough: the whole's own partner must lack a quarter of it.
    """
    sizes = parts.degrees[pairs.firsts]
    likely = np.flatnonzero((partners[pairs.firsts] == _NONE) & (2 * pairs.shared > sizes))
    likely = likely[np.argsort(-pairs.shared[likely], kind="stable")]
    small, large = pairs.firsts[likely], pairs.seconds[likely]
    members = _chosen(parts, small)
    inside = _without(members, _without(members, _chosen(wholes, large)))
    moved = _without(inside, _chosen(parts, partners_of_wholes[large]))
    is_enough = 4 * moved.degrees >= members.degrees
    best = _first_places(small[is_enough])
    return small[is_enough][best], large[is_enough][best]


def _chosen(rows: Csr, numbers: Array) -> Csr:
    """Those rows, with an empty one for _NONE."""
    padded = rows._replace(offsets=np.append(rows.offsets, len(rows.targets)))
    return csr.take_rows(_HOST, padded, np.where(numbers == _NONE, rows.n_rows, numbers))


def _without(rows: Csr, others: Csr) -> Csr:
    """Each row without the nodes of the row at its place in `others`."""
    own, other = (csr.keys_of(_HOST, each) for each in (rows, others))
    return csr.keep_arcs(_HOST, rows, ~np.isin(own, other, assume_unique=True))


def _first_places(values: Array) -> Array:
    return np.unique(values, return_index=True)[1]
