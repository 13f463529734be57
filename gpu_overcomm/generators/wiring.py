"""The configuration model: a random simple graph with given degrees, within groups."""

from collections.abc import Callable

import numpy as np

from gpu_overcomm.generators.parts import HOST, Pairs, Random
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array

_MOST_ROUNDS = 12
_TRIES = 4  # for each faulty edge in a round, since a round costs a sort of all the edges


def wire_hubs_first(random: Random, nodes: Array, degrees: Array, groups: Array) -> Pairs:
    """As `wire`, for groups in which some nodes need a large share of the others.

    Chance would seldom give such a hub distinct partners, so the neediest of every group draws its
    own, in proportion to what they still need, until no group has a hub.
    """
    needs, lows, highs = degrees.copy(), [], []
    active = np.flatnonzero(needs)
    while len(active):
        starts = np.flatnonzero(csr.run_starts(HOST, groups[active]))
        sizes = np.diff(starts, append=len(active))
        most = np.maximum.reduceat(needs[active], starts)
        has_hub = 4 * most > sizes
        active, sizes, most = active[np.repeat(has_hub, sizes)], sizes[has_hub], most[has_hub]
        number, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
        neediest = np.flatnonzero(needs[active] == most[number])
        hubs = neediest[np.searchsorted(neediest, starts)]
        clocks = random.exponential(1 / needs[active])
        clocks[hubs] = 0
        order = np.argsort(number + clocks / (1 + clocks))
        places = np.arange(len(active)) - starts[number]
        partners = order[(places > 0) & (places <= most[number])]
        lows.append(nodes[active[hubs[number[partners]]]])
        highs.append(nodes[active[partners]])
        needs[active[partners]] -= 1
        needs[active[hubs]] = 0
        active = active[needs[active] > 0]
    low, high = wire(random, nodes, needs, groups)
    return np.concatenate([low, *lows]), np.concatenate([high, *highs])


def wire(
    random: Random,
    nodes: Array,
    degrees: Array,
    groups: Array,
    forbidden: Callable[[Array, Array], Array] = np.equal,
) -> Pairs:
    """Pairs up the edge ends within each group. The arrays are in order of group.

    A repeated or forbidden edge swaps ends with another in its group. The few for which no swap
    works are dropped, as is an odd end.
    """
    n_ends = np.bincount(groups - groups[0], degrees).astype(np.int64)
    owners = np.repeat(np.arange(len(n_ends)), n_ends)
    ends = np.repeat(nodes, degrees)[np.argsort(owners + random.random(len(owners)) / 2)]
    ends = np.delete(ends, (np.cumsum(n_ends) - 1)[n_ends % 2 == 1])
    low, high = ends[0::2].copy(), ends[1::2].copy()
    starts = csr.offsets_of(HOST, n_ends // 2)

    keys = _keys(low, high)
    order = np.argsort(keys)
    faulty = forbidden(low, high)
    faulty[order] |= ~csr.run_starts(HOST, keys[order])
    for _ in range(_MOST_ROUNDS):
        if not faulty.any():
            break
        edge = np.tile(np.flatnonzero(faulty), _TRIES)
        group = np.searchsorted(starts, edge, side="right") - 1
        other = random.integers(starts[group], starts[group + 1])
        flipped = random.random(len(edge)) < 0.5
        a, b = low[edge], high[edge]
        c, d = np.where(flipped, [high[other], low[other]], [low[other], high[other]])
        made = np.stack([_keys(a, c), _keys(b, d)])
        taken = np.sort(keys)
        exists = taken[np.searchsorted(taken, made).clip(max=len(taken) - 1)] == made
        valid = np.flatnonzero(~(exists.any(0) | forbidden(a, c) | forbidden(b, d)))
        valid = valid[_first_to_claim(np.stack([edge[valid], other[valid]]))]
        valid = valid[_first_to_claim(made[:, valid])]
        edge, other = edge[valid], other[valid]
        low[edge], high[edge], low[other], high[other] = a[valid], c[valid], b[valid], d[valid]
        keys[edge], keys[other] = made[:, valid]
        faulty[edge] = faulty[other] = False
    return low[~faulty], high[~faulty]


def _keys(first: Array, second: Array) -> Array:
    return csr.pair_keys(HOST, np.minimum(first, second), np.maximum(first, second))


def _first_to_claim(claims: Array) -> Array:
    """Whether each column is the first to name both of its values."""
    is_first = np.zeros(claims.size, bool)
    is_first[np.unique(claims.T.ravel(), return_index=True)[1]] = True
    return is_first.reshape(-1, 2).all(1)
