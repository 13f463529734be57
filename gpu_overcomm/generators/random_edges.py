"""Models that plant groups and then join the pairs within them at random."""

from collections.abc import Sequence
from itertools import combinations
from math import comb, sqrt

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.generators import parts
from gpu_overcomm.generators.parts import HOST, Pairs, Random
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr


def overlapping_clusters(
    n: int = 1000,
    k: int = 50,
    q: float = 0.03,
    p: float = 0.6,
    *,
    noise: float = 0.0,
    seed: int = 0,
) -> tuple[Graph, Cover]:
    """Random overlapping clusters: P(n, k, q, p).

    Parameters
    ----------
    n, k, q
        Each of `n` nodes is in each of `k` clusters with probability `q`.
    p
        The probability that a cluster joins one of its pairs.
    noise
        The probability that any pair is joined.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from Non-Overlapping to
    Overlapping Clusters. KDD 2017.

    Examples
    --------
    >>> graph, truth = oc.generators.overlapping_clusters(500, 10, 0.1)
    >>> graph.n_nodes, len(truth)
    (500, 10)
    """
    n, k = parts.checked_count("n", n), parts.checked_count("k", k)
    q, p, noise = _probabilities(q=q, p=p, noise=noise)
    random = parts.random_from(seed)
    groups = parts.groups_of(*np.divmod(parts.successes(random, n * k, q), n), k)
    inside = parts.random_pairs(random, groups, p)
    return parts.planted(n, groups, inside, parts.noise_pairs(random, n, noise))


def expected_degree(
    n_nodes: int = 2000,
    n_communities: int = 32,
    *,
    min_size: int = 100,
    max_size: int = 150,
    memberships: int = 3,
    alpha: float = 0.7,
    max_alpha: float | None = None,
    ambient: float = 0.005,
    seed: int = 0,
) -> tuple[Graph, Cover]:
    """The expected degree model. With `alpha` 1 the communities are cliques.

    A pair is joined with the largest product of its affinities in a community.

    Parameters
    ----------
    n_nodes, n_communities
        How many of each.
    min_size, max_size
        Sizes are uniform between these, on a log scale.
    memberships
        The most communities that a node is in.
    alpha, max_alpha
        A member's affinity is sqrt(alpha), or uniform from there to sqrt(max_alpha).
    ambient
        The probability that any pair is joined.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    S. Arora, R. Ge, S. Sachdeva and G. Schoenebeck. Finding Overlapping Communities in Social
    Networks: Toward a Rigorous Approach. 2012.

    Examples
    --------
    >>> graph, truth = oc.generators.expected_degree(600, 6)
    >>> graph.n_nodes, len(truth)
    (600, 6)
    """
    n_nodes = parts.checked_count("n_nodes", n_nodes)
    n_communities = parts.checked_count("n_communities", n_communities)
    min_size = parts.checked_count("min_size", min_size)
    max_size = parts.checked_count("max_size", max_size, least=min_size)
    memberships = parts.checked_count("memberships", memberships)
    alpha, ambient = _probabilities(alpha=alpha, ambient=ambient)
    max_alpha = checks.number_between(
        "max_alpha", alpha if max_alpha is None else max_alpha, alpha, 1
    )
    random = parts.random_from(seed)
    sizes = np.geomspace(min_size, max_size, n_communities).round().astype(np.int64)
    groups = parts.layered_groups(random, n_nodes, sizes, memberships)
    affinities = random.uniform(sqrt(alpha), sqrt(max_alpha), len(groups.targets))
    inside = _by_affinity(random, groups, affinities)
    return parts.planted(n_nodes, groups, inside, parts.noise_pairs(random, n_nodes, ambient))


def sparse_model(
    n_communities: int = 4,
    *,
    size: int = 900,
    b: float = 12,
    overlap: int = 10,
    ambient: float = 0.0,
    seed: int = 0,
) -> tuple[Graph, Cover]:
    """Large, sparse communities, in a chain.

    Parameters
    ----------
    n_communities, size
        How many there are, and the size of each.
    b
        A pair in a community is joined with probability b / sqrt(size).
    overlap
        The nodes that each shares with the next.
    ambient
        The probability that any pair is joined.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    S. Arora, R. Ge, S. Sachdeva and G. Schoenebeck. Finding Overlapping Communities in Social
    Networks: Toward a Rigorous Approach. 2012.

    Examples
    --------
    >>> graph, truth = oc.generators.sparse_model(2, size=400)
    >>> graph.n_nodes, len(truth)
    (790, 2)
    """
    n_communities = parts.checked_count("n_communities", n_communities)
    overlap = parts.checked_count("overlap", overlap, least=0)
    size = parts.checked_count("size", size, least=overlap + 1)
    density = checks.number_between("b", b, 0, sqrt(size)) / sqrt(size)
    (ambient,) = _probabilities(ambient=ambient)
    parts.refuse_too_many(n_communities * size)
    random, n_nodes = parts.random_from(seed), n_communities * (size - overlap) + overlap
    numbers, places = np.divmod(np.arange(n_communities * size), size)
    members = random.permutation(n_nodes)[numbers * (size - overlap) + places]
    groups = parts.groups_of(numbers, members, n_communities)
    inside = parts.random_pairs(random, groups, density)
    return parts.planted(n_nodes, groups, inside, parts.noise_pairs(random, n_nodes, ambient))


def intersection_multigraph(
    n_communities: int = 7,
    memberships: int = 3,
    *,
    size: int | Sequence[int] = 20,
    additions: float = 0.25,
    deletions: float = 0.25,
    seed: int = 0,
) -> tuple[Graph, Cover]:
    """Ames's multigraph, as a graph whose weights count the edges.

    A pair has `memberships` possible edges, and one is there for each community that it shares.

    Parameters
    ----------
    n_communities, memberships
        How many communities there are, and how many of them each node is in.
    size
        The nodes of every such choice of communities, or a size for each choice.
    additions, deletions
        The probabilities that an absent edge comes, and that a present one goes.
    seed
        The same seed gives the same result.

    Returns
    -------
    Graph, Cover
        The graph and its true communities.

    References
    ----------
    B. Ames. Finding Overlapping Communities. IMA Postdoc Seminar, 2012.

    Examples
    --------
    >>> graph, truth = oc.generators.intersection_multigraph(5, 2)
    >>> graph.n_nodes, len(truth)
    (200, 5)
    """
    memberships = parts.checked_count("memberships", memberships)
    n_communities = parts.checked_count("n_communities", n_communities, least=memberships)
    additions, deletions = _probabilities(additions=additions, deletions=deletions)
    n_blocks = comb(n_communities, memberships)
    sizes = [parts.checked_count("size", each) for each in np.ravel(size).tolist()]
    if len(sizes) not in (1, n_blocks):
        raise InputError(f"size must be one number, or one for each of {n_blocks:,} intersections")
    n_nodes = sum(sizes) * (n_blocks // len(sizes))
    parts.refuse_too_many(min(n_nodes, 10**100) ** 2 / 2)

    random = parts.random_from(seed)
    choices = np.array(list(combinations(range(n_communities), memberships)))
    chosen = random.permutation(np.repeat(choices, np.broadcast_to(sizes, n_blocks), axis=0))
    belongs = np.zeros((n_nodes, n_communities), np.float32)
    np.put_along_axis(belongs, chosen, 1, axis=1)
    low, high = np.triu_indices(n_nodes, 1)
    shared = (belongs @ belongs.T)[low, high].astype(np.int64)
    counts = random.binomial(shared, 1 - deletions) + random.binomial(
        memberships - shared, additions
    )
    numbers, members = np.nonzero(belongs.T)
    groups = parts.groups_of(numbers, members, n_communities)
    some = counts > 0
    return parts.planted(n_nodes, groups, (low[some], high[some]), weights=1.0 * counts[some])


def _by_affinity(random: Random, groups: Csr, affinities: np.ndarray) -> Pairs:
    low, high = parts.random_places(random, groups, 1)
    chances = affinities[low] * affinities[high]
    keys = csr.pair_keys(HOST, groups.targets[low], groups.targets[high])
    order = np.lexsort((-chances, keys))
    once = order[csr.run_starts(HOST, keys[order])]
    once = once[random.random(len(once)) < chances[once]]
    return groups.targets[low[once]], groups.targets[high[once]]


def _probabilities(**named: float) -> list[float]:
    return [checks.number_between(name, value, 0, 1) for name, value in named.items()]
