"""The overlapping LFR benchmark (Lancichinetti and Fortunato, 2009)."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.generators import parts
from gpu_overcomm.generators.parts import Random
from gpu_overcomm.generators.wiring import wire, wire_hubs_first
from gpu_overcomm.graph import Graph
from gpu_overcomm.runtime.base import Array

_ENDS_PER_BATCH = 1 << 19
_MOST_SWAP_ROUNDS = 200


def lfr(
    N: int = 1000,  # noqa: N803
    k: float = 10,
    maxk: int = 50,
    mu: float = 0.1,
    *,
    t1: float = 2,
    t2: float = 1,
    minc: int | None = None,
    maxc: int | None = None,
    on: int = 0,
    om: int = 1,
    seed: int = 0,
) -> tuple[Graph, Cover]:
    """An LFR graph, with the parameter names of the original program.

    About 1 to 3% of the edges cannot be placed, and are left out.

    Parameters
    ----------
    N, k, maxk
        The number of nodes, their mean degree and their greatest.
    mu
        The share of each node's edges that leave its communities.
    t1, t2
        Degrees and community sizes follow power laws with exponents -t1 and -t2.
    minc, maxc
        The range of community sizes, by default that of the degrees.
    on, om
        `on` nodes are in `om` communities each, and the rest in one.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    The benchmark of Lancichinetti, Fortunato and Radicchi, with Lancichinetti and Fortunato's
    overlaps.

    Examples
    --------
    >>> graph, truth = oc.generators.lfr(1000, on=100, om=2)
    >>> int((truth.membership_counts == 2).sum())
    100
    """
    n_nodes = parts.checked_count("N", N, least=2)
    maxk = int(checks.number_between("maxk", checks.whole_number("maxk", maxk), 1, n_nodes - 1))
    k, mu = checks.number_between("k", k, 1, maxk), checks.number_between("mu", mu, 0, 1)
    t1, t2 = checks.number_between("t1", t1, 0, 10), checks.number_between("t2", t2, 0, 10)
    on = int(checks.number_between("on", checks.whole_number("on", on), 0, n_nodes))
    om = parts.checked_count("om", om, least=1 if on else 0)
    parts.refuse_too_many(max(n_nodes * k / 2, n_nodes * om))
    random = parts.random_from(seed)

    degrees = _degrees(random, n_nodes, k, maxk, t1)
    minc = parts.checked_count("minc", max(int(degrees.min()), 3) if minc is None else minc)
    maxc = parts.checked_count("maxc", max(maxk, minc) if maxc is None else maxc, least=minc)
    if maxc > n_nodes:
        raise InputError(f"maxc is {maxc:,}, but there are only {n_nodes:,} nodes")
    counts = np.where(random.permutation(n_nodes) < on, om, 1)
    inner = (degrees * (1 - mu) + random.random(n_nodes)).astype(np.int64)

    # A membership's need is its even share of the node's inner edges.
    members, turns = (
        np.repeat(np.arange(n_nodes, dtype=np.int32), counts),
        parts.places_within(counts),
    )
    needs = (inner[members] + turns) // counts[members]
    sizes = _sizes(random, len(members), minc, maxc, t2)
    homes = _assign(random, members, needs, sizes)
    needs = np.minimum(needs, sizes[homes] - 1)

    order = np.argsort(homes, kind="stable")
    starts = np.cumsum(sizes) - sizes
    batch_of = np.cumsum(needs[order])[starts] // _ENDS_PER_BATCH
    cuts = [*starts[np.unique(batch_of, return_index=True)[1]].tolist(), len(order)]
    batches = (order[start:end] for start, end in pairwise(cuts))
    inside = [wire_hubs_first(random, members[each], needs[each], homes[each]) for each in batches]

    table = -1 - np.tile(np.arange(n_nodes, dtype=np.int32), (counts.max(), 1))
    table[turns, members] = homes

    def share_a_community(first: Array, second: Array) -> Array:
        theirs = table[:, second]
        return np.any([(ours[first] == theirs).any(0) for ours in table], axis=0)

    everyone = np.arange(n_nodes, dtype=np.int32)
    outside = wire(random, everyone, degrees - inner, np.zeros_like(everyone), share_a_community)
    return parts.planted(n_nodes, parts.groups_of(homes, members, len(sizes)), *inside, outside)


def _degrees(random: Random, n_nodes: int, mean: float, largest: int, exponent: float) -> Array:
    """A power law that starts, part of the way into some degree, where it gives the mean."""
    values = np.arange(1, largest + 1)

    def chances(smallest: float) -> Array:
        weights = np.clip(values + 1 - smallest, 0, 1) * values**-exponent
        return weights / weights.sum()

    if chances(1) @ values > mean:
        raise InputError(
            f"k is too low for this maxk and t1: the least is {chances(1) @ values:.1f}"
        )
    smallest = brentq(lambda start: chances(start) @ values - mean, 1, largest)
    return random.choice(values, n_nodes, p=chances(smallest))


def _sizes(random: Random, total: int, smallest: int, largest: int, exponent: float) -> Array:
    """Sizes in the range that add up to `total`, largest first."""
    fewest, most = -(-total // largest), total // smallest
    if fewest > most:
        raise InputError(f"no sizes from minc to maxc add up to the {total:,} memberships")
    values = np.arange(smallest, largest + 1)
    sizes = random.choice(values, most, p=values**-exponent / (values**-exponent).sum())
    sizes = sizes[: max(fewest, int(np.searchsorted(np.cumsum(sizes), total, side="right")))]
    while lacking := total - int(sizes.sum()):
        step = np.sign(lacking)
        free = np.flatnonzero(sizes != (largest if lacking > 0 else smallest))
        sizes[random.permutation(free)[: abs(lacking)]] += step
    return -np.sort(-sizes)


def _assign(random: Random, members: Array, needs: Array, sizes: Array) -> Array:
    """A community for each membership: larger than its need if there is room, and none twice."""
    seats = np.repeat(np.arange(len(sizes)), sizes)
    order = np.argsort(-needs, kind="stable")
    levels, starts = np.unique(-np.maximum(needs[order], sizes[-1] - 1), return_index=True)
    room = np.concatenate([[0], np.cumsum(sizes)])[np.searchsorted(-sizes, levels)]
    # The neediest draw first from the seats that suit them, which always form a prefix.
    for start, end, suitable in zip(starts, [*starts[1:], len(order)], room, strict=True):
        drawn = start + random.choice(max(suitable, end) - start, end - start, replace=False)
        passed_over = np.setdiff1d(np.arange(start, end), drawn, assume_unique=True)
        chosen = seats[drawn]
        seats[drawn[drawn >= end]] = seats[passed_over]
        seats[start:end] = chosen
    homes = np.empty_like(seats)
    homes[order] = seats

    for attempt in range(_MOST_SWAP_ROUNDS):
        keys = members * np.int64(len(sizes)) + homes
        by_key = np.argsort(keys, kind="stable")
        twice = by_key[1:][np.diff(keys[by_key]) == 0]
        if len(twice) == 0:
            return homes
        others = random.choice(len(homes), len(twice), replace=False)
        fits = (needs[twice] < sizes[homes[others]]) & (needs[others] < sizes[homes[twice]])
        swapped = (fits | (attempt > _MOST_SWAP_ROUNDS // 4)) & ~np.isin(others, twice)
        twice, others = twice[swapped], others[swapped]
        homes[twice], homes[others] = homes[others], homes[twice]
    raise InputError("there are too few communities for om. Lower om, minc or maxc")
