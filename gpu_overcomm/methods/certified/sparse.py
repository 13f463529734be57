"""Sparse communities, which are dense in the graph of two-step paths (Theorem 8)."""

from itertools import pairwise
from math import ceil, sqrt
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.certified.cores import Sampling
from gpu_overcomm.methods.certified.goal import Goal, sized_for
from gpu_overcomm.methods.certified.search import find_certified
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.set_passes import member_ties, two_steps
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Runtime, to_host
from gpu_overcomm.runtime.memory import usable_memory
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import counted, option

_PATHS_PER_BATCH = 1 << 26
_MOST_PATHS = 5 * 10**11
_BYTES_PER_ARC = 32
_NODES_FOR_ESTIMATE = 256


def sparse_communities(
    graph: Any,
    *,
    size: int | None = None,
    b: float | None = None,
    epsilon: float = 0.6,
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
    """Finds communities in which a pair is joined with a probability of only `b` / sqrt(`size`).

    It joins the nodes that have b^2 / 2 neighbours in common, and runs `dense_communities` on that
    graph with alpha 0.9. The certificates are of that graph too. Sizes from half to twice `size`
    are sought, or any without it. By default b^2 is the mean count of common neighbours at an edge,
    and then at least 3 are needed, or more than chance gives.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    size, b
        As above. The notes say when chance raised the count.
    epsilon
        As in `dense_communities`.
    relaxed, own_edges, search, sample_size, subset_size, anchor_size, budget
        As in `clique_communities`.
    seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The sets, with their certificates in `details`.

    References
    ----------
    S. Arora, R. Ge, S. Sachdeva and G. Schoenebeck. Finding Overlapping Communities in Social
    Networks: Toward a Rigorous Approach. 2012. Theorem 8.

    Examples
    --------
    >>> graph, truth = oc.generators.sparse_model(2, size=400, b=12)
    >>> len(oc.sparse_communities(graph, size=400, b=12))
    2
    """
    goal = Goal(
        0,
        0,
        (0.9,),
        checks.number_between("epsilon", epsilon, 0.001, 0.9),
        False,
        relaxed,
        own_edges,
    )
    sampling = Sampling(search, sample_size, subset_size, anchor_size, budget)
    sizes: tuple[int | None, int | None] = (None, None)
    if size is not None:
        sizes = (checks.whole_number("size", size, least=4) // 2, 2 * size)
    with running(graph, device, threads, progress, memory_limit) as run:
        runtime = run.runtime
        if b is None:
            b = _estimated_b(runtime, run.rows)
            floor = ceil(_significant(run.rows, b))
        else:
            b, floor = checks.number_between("b", b, 0, 1e4), 1
        least = max(by_formula := ceil(b * b / 2), floor)
        paths = path_graph(runtime, run.rows, least)
        note = f"b is {b:.3g}, so nodes with {counted(least, 'common neighbour')} are joined"
        if least > max(by_formula, 1):
            note = (
                f"b is about {b:.3g}, and b^2 / 2 asks for "
                f"{counted(by_formula, 'common neighbour')}, "
                f"which strangers may have. So {least} are needed, unless you set {option('b')}"
            )
        goal = sized_for(runtime, paths, goal, *sizes)
        return find_certified(run, paths, goal, sampling, checked_seed(seed), [note])


def path_graph(runtime: Runtime, graph: Csr, least: int) -> Csr:
    """The graph that joins the nodes with at least so many common neighbours."""
    xp, voters = runtime.xp, Electorate(runtime, graph, own=0)
    through = to_host(csr.offsets_of(runtime, two_steps(runtime, graph, graph, 0).steps))
    if through[-1] > _MOST_PATHS:
        raise InputError(
            f"the graph has {through[-1]:,} two-step paths, and the limit is {_MOST_PATHS:,}. "
            "Remove its largest hubs"
        )
    cuts = np.searchsorted(through, np.arange(_PATHS_PER_BATCH, through[-1], _PATHS_PER_BATCH))
    degrees, targets = [xp.zeros(0, xp.int64)], [xp.zeros(0, xp.int32)]
    for first, end in pairwise(np.unique([0, *cuts, graph.n_rows]).tolist()):
        runtime.report("two-step paths", first, graph.n_rows)
        near = csr.take_rows(runtime, graph, xp.arange(first, end))
        far = voters.passing(near, least / xp.maximum(near.degrees, 1))
        far = csr.keep_arcs(runtime, far, far.targets != csr.row_numbers(runtime, far) + first)
        degrees.append(far.degrees)
        targets.append(far.targets)
        if sum(map(len, targets)) > usable_memory() // _BYTES_PER_ARC:
            raise InputError(f"the graph of two-step paths outgrows memory. Raise {option('b')}")
    return Csr(csr.offsets_of(runtime, xp.concatenate(degrees)), xp.concatenate(targets))


def _estimated_b(runtime: Runtime, graph: Csr) -> float:
    """The ends of an edge have size * (b / sqrt(size))^2 common neighbours in its community."""
    chosen = runtime.xp.arange(0, graph.n_rows, max(graph.n_rows // _NODES_FOR_ESTIMATE, 1))
    common = member_ties(runtime, graph, csr.take_rows(runtime, graph, chosen))
    return sqrt(int(common.sum()) / UNIT / max(len(common), 1))


def _significant(graph: Csr, b: float) -> float:
    """More common neighbours than two strangers have, if edges have no more than strangers do."""
    by_chance = len(graph.targets) ** 2 / max(graph.n_rows, 1) ** 3
    return 3 if b * b > 1.25 * by_chance + 1 else by_chance + 4 * sqrt(by_chance) + 3
