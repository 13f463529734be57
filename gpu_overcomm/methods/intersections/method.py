"""Communities where everyone is in d of k, and edge counts tell how many two nodes share."""

import warnings
from collections.abc import Hashable
from itertools import islice
from math import comb
from typing import Any, Self

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.methods.intersections import rounding
from gpu_overcomm.methods.intersections.model import Model, model_from
from gpu_overcomm.methods.intersections.sdp import admm_steps
from gpu_overcomm.methods.run import on_device
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.reading import as_graph
from gpu_overcomm.runtime.base import Array, Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import INTERSECTION_NEEDS, option

MOST_DENSE_NODES = 5000
_MOST_INTERSECTIONS = 2000
_DENSE_BYTES_PER_PAIR = 96
_ROUND_EVERY = 5


class IntersectionCover(Cover):
    """A Cover, with what the model says of it."""

    intersections: Cover
    """The nodes that have all their communities in common."""
    explained: float
    """The share of the edges that a shared community accounts for."""
    fits: bool
    """Whether what the model leaves unexplained looks like noise."""
    alternative: Cover | None
    """When k = 2d, the complements of the communities, which give the same multigraph."""
    residuals: tuple[float, float] | None
    """The SDP's relative primal and dual residuals where it stopped."""

    @classmethod
    def from_record(cls, record: CoverRecord, **facts: Any) -> Self:
        """For the package's own use. `facts` are the attributes above."""
        cover = super().from_record(record)
        vars(cover).update(facts)
        return cover

    @property
    def ambiguous(self) -> bool:
        return self.alternative is not None


def intersection_communities(
    multigraph: Any,
    *,
    n_communities: int,
    memberships: int,
    solver: str = "sdp",
    tolerance: float | None = None,
    max_steps: int = 300,
    weight: Hashable | None = None,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
) -> IntersectionCover:
    """Finds the intersections of `memberships` of the `n_communities`, and from them those.

    Multiplicities are weights or a matrix's values if there are any, and otherwise repeated rows.
    Input without such structure raises InputError. A doubtful or ambiguous answer warns, and says
    so in its `notes`.

    Parameters
    ----------
    multigraph
        Anything that `Graph.from_edges` takes, or a Graph made with `multigraph=True`.
    n_communities, memberships
        How many communities there are, and how many of them each node is in.
    solver
        "sdp", for up to 5,000 nodes, or "spectral", which works on the sparse matrix on the CPU.
    tolerance, max_steps
        The SDP stops at these residuals or steps. Without a tolerance it also stops as soon as it
        rounds to intersections that fit the model.
    weight, device, threads, progress
        As in `communities`.

    Returns
    -------
    IntersectionCover
        The communities, their intersections, and how well the model fits.

    References
    ----------
    B. Ames. Finding Overlapping Communities. IMA Postdoc Seminar, 2012.

    Examples
    --------
    >>> multigraph, truth = oc.generators.intersection_multigraph(5, 2)
    >>> oc.intersection_communities(multigraph, n_communities=5, memberships=2) == truth
    True
    """
    d = checks.whole_number("memberships", memberships, least=1)
    k = checks.whole_number("n_communities", n_communities, least=d + 1)
    checks.one_of("solver", solver, ("sdp", "spectral"))
    max_steps = checks.whole_number("max_steps", max_steps, least=1)
    if tolerance is not None:
        checks.number_between("tolerance", tolerance, 0, 1)
    graph = as_graph(multigraph, weight=weight, device="cpu", multigraph=True)
    adjacency = _multiplicities(graph, k, d)
    device = devices.for_edges(device, graph.n_edges, graph.device, threads=threads)
    with on_device(device, threads, progress, None) as runtime, threadpool_limits(threads):
        if solver == "sdp":
            model, residuals = _by_sdp(runtime, adjacency, k, d, tolerance, max_steps)
        else:
            blocks = rounding.cluster(rounding.spectral_points(adjacency, k), comb(k, d))
            model, residuals = model_from(adjacency, blocks, k, d), None
    if model is None:
        raise InputError(_why_unfit(adjacency, k, d))
    return _as_cover(graph, model, residuals, is_ambiguous=k == 2 * d and d > 1)


def _why_unfit(adjacency: Any, k: int, d: int) -> str:
    n_nodes, sharing = adjacency.shape[0], 1 - comb(k - d, d) / comb(k, d)
    joined = adjacency.nnz / (n_nodes * (n_nodes - 1))
    if joined < sharing / 3:
        return (
            f"this looks like an ordinary graph: {joined:.1%} of its pairs are joined, and the "
            f"model would join {sharing:.0%}. {INTERSECTION_NEEDS}"
        )
    return (
        f"the multigraph does not fit the model of {k} communities with {d} for each node, or has "
        f"too much noise. Check {option('n_communities')} and memberships. {INTERSECTION_NEEDS}"
    )


def _multiplicities(graph: Graph, k: int, d: int) -> Any:
    rows, weights, folded, _ = graph.record.adjacency.on(CpuRuntime())
    if weights is None and folded.repeats + folded.reversed:
        raise InputError("this Graph dropped its repeats. Pass multigraph=True where it is made")
    if k > _MOST_INTERSECTIONS or comb(k, d) > min(graph.n_nodes, _MOST_INTERSECTIONS):
        raise InputError(
            f"{d} of {k} communities make too many intersections: each needs a node of the "
            f"{graph.n_nodes:,}, and the limit is {_MOST_INTERSECTIONS:,}. " + INTERSECTION_NEEDS
        )
    weights = np.ones(len(rows.targets)) if weights is None else weights
    if not weights.any():
        raise InputError("the multigraph has no edges")
    return sparse.csr_array((weights, rows.targets, rows.offsets), (rows.n_rows,) * 2)


def _by_sdp(
    runtime: Runtime, adjacency: Any, k: int, d: int, tolerance: float | None, max_steps: int
) -> tuple[Model | None, tuple[float, float] | None]:
    if (n_nodes := adjacency.shape[0]) > MOST_DENSE_NODES:
        gigabytes = _DENSE_BYTES_PER_PAIR * n_nodes**2 / 1e9
        raise InputError(
            f"the SDP on {n_nodes:,} nodes would need {gigabytes:,.1f} GB of memory, "
            f"and its limit is {MOST_DENSE_NODES:,} nodes. Set {option('solver')} to spectral. "
            + INTERSECTION_NEEDS
        )
    steps = admm_steps(runtime.xp, runtime.array(adjacency.toarray()), comb(k, d))
    model, residuals = None, None
    for number, step in enumerate(islice(steps, max_steps), 1):
        runtime.report("semidefinite programme", number, max_steps)
        residuals = (step.primal_residual, step.dual_residual)
        is_last = number == max_steps or max(residuals) <= (
            1e-3 if tolerance is None else tolerance
        )
        if is_last or (tolerance is None and number % _ROUND_EVERY == 0):
            # These points are as far apart as the rows of X are.
            factor = to_host(step.factor)
            blocks = rounding.cluster(factor * np.linalg.norm(factor, axis=0), comb(k, d))
            model = model_from(adjacency, blocks, k, d)
            if is_last or (model is not None and model.leaves_only_noise):
                break
    return model, residuals


def _as_cover(
    graph: Graph, model: Model, residuals: tuple[float, float] | None, is_ambiguous: bool
) -> IntersectionCover:
    def record_of(numbers: Array, members: Array, *, weighted: bool = False) -> CoverRecord:
        host = CpuRuntime()
        rows = csr.from_keys(host, csr.pair_keys(host, numbers, members), int(numbers.max()) + 1)
        return CoverRecord.in_graph(graph.record, sets.canonical(host, rows)[0], weighted)

    doubts, alternative = [], None
    if is_ambiguous:
        alternative = Cover.from_record(record_of(*np.nonzero(model.belongs.T == 0)))
        doubts.append("ambiguous: with k = 2d, the communities' complements fit just as well")
    if not model.leaves_only_noise:
        doubts.append("doubtful: what the model leaves unexplained is not mere noise")
    for doubt in doubts:
        warnings.warn(doubt, UserWarning, stacklevel=3)
    numbers, members = np.nonzero(model.belongs.T)
    notes = (f"the model explains {model.explained:.1%} of the edges", *doubts)
    _, blocks = np.unique(model.belongs, axis=0, return_inverse=True)
    return IntersectionCover.from_record(
        record_of(numbers, members, weighted=True).adding(notes=(*notes, *graph.notes)),
        intersections=Cover.from_record(record_of(blocks.ravel(), np.arange(graph.n_nodes))),
        explained=model.explained,
        fits=model.leaves_only_noise,
        alternative=alternative,
        residuals=residuals,
    )
