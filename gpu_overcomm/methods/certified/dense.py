"""Communities that are cliques or dense subgraphs (Theorems 1 to 7)."""

from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.methods.certified.cores import Sampling
from gpu_overcomm.methods.certified.goal import Goal, sized_for
from gpu_overcomm.methods.certified.search import find_certified
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.runtime.progress import Report

_LEAST_SWEPT_ALPHA = 0.5
_SMALLEST_STEP = 0.05


def clique_communities(
    graph: Any,
    *,
    min_size: int | None = None,
    max_size: int | None = None,
    epsilon: float = 0.2,
    relaxed: bool = False,
    own_edges: float = 0.2,
    search: str = "guided",
    sample_size: int | None = None,
    subset_size: int | None = None,
    anchor_size: int | None = None,
    budget: int = 10_000_000,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds cliques such that no outsider is adjacent to more than 1 - `epsilon` of the members.

    Each is verified, and the cover's `details` hold its certificate, as `certify` gives it.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    min_size, max_size
        By default the least is an eighth of the median degree, kept from 5 to about 1.5 log2 n, and
        the greatest follows the largest degree. A range wider than 4 to 1 is searched large to
        small.
    epsilon
        The least gap between a member and an outsider.
    relaxed
        For graphs without a clean gap: finds sets in which each member is adjacent to 1 - epsilon
        of the others, whatever the outsiders do.
    own_edges
        A set is dropped unless this share of its edges lies in no larger or denser one, as in the
        paper's Assumption 4. With 0, every set that passes is kept, however much they overlap.
    search
        "guided" tries the largest maximal cliques of each sample. "exhaustive" tries every clique
        in it, as the paper does, and refuses if there may be more than `budget`.
    sample_size, subset_size, anchor_size
        How many neighbours are sampled, and the most that are taken from a sample at a time. Where
        an exhaustive search samples the neighbours of several nodes, `anchor_size` is how many.
        Its defaults are the paper's, which few graphs can afford.
    budget
        The most subsets that an exhaustive search may try.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The cliques.

    Notes
    -----
    A guided search tries the 4 largest maximal cliques of 32 sampled neighbours. For dense sets it
    grows a core of 12 among 64.

    References
    ----------
    S. Arora, R. Ge, S. Sachdeva and G. Schoenebeck. Finding Overlapping Communities in Social
    Networks: Toward a Rigorous Approach. 2012. Theorem 1, and Theorem 6 for a wide range of sizes.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.clique_communities(graph)
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    """
    goal = Goal(
        0, 0, (1.0,), checks.number_between("epsilon", epsilon, 0.001, 1), True, relaxed, own_edges
    )
    sampling = Sampling(search, sample_size, subset_size, anchor_size, budget)
    with running(graph, device, threads, progress, memory_limit) as run:
        goal = sized_for(run.runtime, run.rows, goal, min_size, max_size)
        return find_certified(run, run.rows, goal, sampling, checked_seed(seed))


def dense_communities(
    graph: Any,
    *,
    min_size: int | None = None,
    max_size: int | None = None,
    alpha: float | None = None,
    epsilon: float | None = None,
    robust: bool = False,
    relaxed: bool = False,
    own_edges: float = 0.2,
    search: str = "guided",
    sample_size: int | None = None,
    subset_size: int | None = None,
    anchor_size: int | None = None,
    budget: int = 10_000_000,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds dense sets whose weakest member leads the strongest outsider by `epsilon` / 2.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    min_size, max_size, own_edges, search, sample_size, subset_size, anchor_size, budget
        As in `clique_communities`.
    alpha
        The share of a community's pairs that are joined. Every member is adjacent to at least
        alpha - epsilon of it. By default, each from 1 down to 0.5 is tried.
    epsilon
        By default 0.4, or 0.2 when relaxed, and at most 0.6 alpha.
    robust
        Samples beyond one node's neighbours, for members of unequal affinity.
    relaxed
        Asks for no gap.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The sets, with their certificates in `details`.

    References
    ----------
    S. Arora, R. Ge, S. Sachdeva and G. Schoenebeck. Finding Overlapping Communities in Social
    Networks: Toward a Rigorous Approach. 2012. Theorems 3 to 5, and 7.

    Examples
    --------
    >>> graph, truth = oc.generators.expected_degree(2000, 32, alpha=0.7)
    >>> oc.dense_communities(graph, min_size=100, max_size=150, alpha=0.7) == truth
    True
    """
    lowest = _LEAST_SWEPT_ALPHA if alpha is None else checks.number_between("alpha", alpha, 0.01, 1)
    if epsilon is None:
        epsilon = min(0.2 if relaxed else 0.4, 0.6 * (alpha or 1))
    epsilon = checks.number_between("epsilon", epsilon, 0.001, alpha or 1)
    alphas = [lowest]
    if alpha is None:
        step = max(epsilon / 4, _SMALLEST_STEP)
        alphas = np.arange(1, max(lowest, epsilon) - 1e-9, -step).round(6).tolist()
    goal = Goal(0, 0, tuple(alphas), epsilon, False, relaxed, own_edges)
    sampling = Sampling(search, sample_size, subset_size, anchor_size, budget, robust)
    with running(graph, device, threads, progress, memory_limit) as run:
        goal = sized_for(run.runtime, run.rows, goal, min_size, max_size)
        return find_certified(run, run.rows, goal, sampling, checked_seed(seed))
