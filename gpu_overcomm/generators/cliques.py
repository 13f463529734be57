"""Graphs whose communities are their maximal cliques (Parthasarathy, Shah and Zaman)."""

from math import isqrt

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.generators import parts
from gpu_overcomm.generators.parts import HOST
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.adjacency import count_pairs_within, pairs_within
from gpu_overcomm.primitives.csr import Csr


def sequential_communities(
    n_nodes: int = 1000, n_communities: int = 100, *, inherit: float = 0.3, seed: int = 0
) -> tuple[Graph, Cover]:
    """A sequential community graph, which is chordal. Each node joins a community or founds one.

    Parameters
    ----------
    n_nodes, n_communities
        How many of each.
    inherit
        A new community takes in each member of a random earlier one with this probability, but
        never all of them.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    D. Parthasarathy, D. Shah and T. Zaman. Leaders, Followers, and Community Detection.

    Examples
    --------
    >>> graph, truth = oc.generators.sequential_communities(200, 20)
    >>> graph.n_nodes, len(truth)
    (200, 20)
    """
    n_nodes = parts.checked_count("n_nodes", n_nodes)
    n_communities = parts.checked_count("n_communities", n_communities)
    inherit = checks.number_between("inherit", inherit, 0, 1)
    if n_communities > n_nodes:
        raise InputError("each community needs a founder, so n_communities cannot pass n_nodes")
    random = parts.random_from(seed)
    joined = random.integers(n_communities, size=n_nodes - n_communities)
    homes = random.permutation(np.concatenate([np.arange(n_communities), joined]))
    own = parts.groups_of(homes, np.arange(n_nodes), n_communities)
    parents = (random.random(n_communities) * np.arange(n_communities)).astype(np.int64)
    children = parts.groups_of(parents[1:], np.arange(1, n_communities), n_communities)

    # A generation at a time, of which there are about log(n_communities).
    generation = np.zeros(1, np.int64)
    groups = latest = csr.take_rows(HOST, own, generation)
    while len((offspring := csr.take_rows(HOST, children, generation)).targets):
        generation = offspring.targets
        offered = csr.take_rows(HOST, latest, csr.row_numbers(HOST, offspring))
        taken = random.random(len(offered.targets)) < inherit
        taken[offered.offsets[:-1] + random.integers(offered.degrees)] = False
        both = csr.stack(
            HOST, csr.keep_arcs(HOST, offered, taken), csr.take_rows(HOST, own, generation)
        )
        numbers = csr.row_numbers(HOST, both) % len(generation)
        latest = parts.groups_of(numbers, both.targets, len(generation))
        groups = csr.stack(HOST, groups, latest)
    return _projected(n_nodes, groups)


def prime_graph(largest: int = 1000) -> tuple[Graph, Cover]:
    """The numbers 2 to `largest`, joined when they share a factor. Each prime is a community.

    Parameters
    ----------
    largest
        The last number.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    D. Parthasarathy, D. Shah and T. Zaman. Leaders, Followers, and Community Detection.

    Examples
    --------
    >>> graph, truth = oc.generators.prime_graph(30)
    >>> graph.n_nodes, len(truth)
    (29, 10)
    """
    largest = parts.checked_count("largest", largest, least=2)
    parts.refuse_too_many(largest**2 / 4)
    is_prime = np.arange(largest + 1) >= 2
    for factor in range(2, isqrt(largest) + 1):
        is_prime[factor * factor :: factor] = False
    primes = np.flatnonzero(is_prime)
    sizes = largest // primes
    multiples = (parts.places_within(sizes) + 1) * np.repeat(primes, sizes)
    groups = Csr(csr.offsets_of(HOST, sizes), (multiples - 2).astype(np.int32))
    return _projected(largest - 1, groups, first_id=2)


def _projected(n_nodes: int, groups: Csr, first_id: int = 0) -> tuple[Graph, Cover]:
    parts.refuse_too_many(count_pairs_within(groups))
    return parts.planted(n_nodes, groups, pairs_within(HOST, groups), first_id=first_id)
