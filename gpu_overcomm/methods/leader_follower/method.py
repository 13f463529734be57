"""The two ways to find leaders: by low degree, and by peeling nodes whose neighbours all meet."""

from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.leaders import peeled_cliques, seed_communities
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import counted, option


def fast_leader_follower(
    graph: Any,
    *,
    min_size: int = 1,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """FLFA: in order of degree, each node in no community yet starts one with its neighbours.

    It finds every maximal clique that has a member in no other. Weights are ignored.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    min_size
        Smaller communities are dropped.
    seed
        It orders the nodes of equal degree.
    device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        Its `leaders` are the nodes that started the communities.

    References
    ----------
    D. Parthasarathy, D. Shah and T. Zaman. Leaders, Followers, and Community Detection.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.fast_leader_follower(graph)
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    """
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with running(graph, device, threads, progress, memory_limit, method="leader-follower") as run:
        communities, seeds = seed_communities(run.runtime, run.rows, seed)
        return run.cover(communities, min_size, leader=seeds)


def leader_follower(
    graph: Any,
    *,
    finish: bool = False,
    min_size: int = 1,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """LFA: removes nodes whose neighbours form a clique, and returns the maximal such cliques.

    On a chordal graph those are all the maximal cliques. Any other graph has a core that cannot be
    removed, and the cover's `notes` say how many nodes that leaves in no community.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    finish
        Covers those nodes by `fast_leader_follower`.
    min_size
        Smaller communities are dropped.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        Its `leaders` are the nodes that started the communities.

    References
    ----------
    D. Parthasarathy, D. Shah and T. Zaman. Leaders, Followers, and Community Detection.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.leader_follower(graph)
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    """
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with running(graph, device, threads, progress, memory_limit, method="leader-follower") as run:
        runtime, xp = run.runtime, run.runtime.xp
        communities, leaders = peeled_cliques(runtime, run.rows, seed)
        uncovered = xp.ones(run.rows.n_rows, bool)
        uncovered[communities.targets] = False
        notes = []
        if n_uncovered := int(xp.count_nonzero(uncovered)):
            fate = "FLFA covered" if finish else f"{option('finish')} would cover"
            notes = [f"the non-chordal core left {counted(n_uncovered, 'node')}, which {fate}"]
        if finish:
            more, seeds = seed_communities(runtime, run.rows, seed, among=uncovered)
            communities = csr.stack(runtime, communities, more)
            leaders = xp.concatenate([leaders, seeds])
        return run.cover(communities, min_size, notes, leader=leaders)
