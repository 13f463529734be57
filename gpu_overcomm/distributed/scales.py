"""`communities`, `hierarchy` and `tree` on a cluster."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.distributed.edges import ClusterEdges
from gpu_overcomm.distributed.session import Place, Session, Spread, request_of, session_for
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.writing import holds_levels
from gpu_overcomm.levels import Hierarchy, Tree
from gpu_overcomm.methods.scales.covers import completed_record, core_marks
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.method import finished_record, hierarchy_of
from gpu_overcomm.methods.scales.options import Options, asked_scale
from gpu_overcomm.methods.scales.outline import STEADIEST, communities_at
from gpu_overcomm.methods.scales.tree.naming import tree_of
from gpu_overcomm.methods.scales.tree.outline import grown_tree
from gpu_overcomm.primitives.csr import positive_edges
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report


def communities(
    edges: Any,
    client: Any = None,
    *,
    output: Place = None,
    workers: int | None = None,
    partitions: int | None = None,
    scratch: Place = None,
    n_communities: int | None = None,
    resolution: float | None = None,
    min_density: float | None = None,
    overlap: float = 0.5,
    complete: bool = False,
    min_size: int = 3,
    max_size: int | None = None,
    confidence: bool = False,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    format: str | None = None,
    sheet: str | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = 1,
    progress: bool | Report = False,
    **text_options: Any,
) -> Cover:
    """The cover that `gpu_overcomm.communities` gives, with the edges spread over a cluster.

    Parameters
    ----------
    edges, client, output, workers, partitions, scratch, threads
        As in `distributed.ego_splitting`.
    n_communities, resolution, min_density, overlap, complete, min_size, max_size, confidence
        As in `gpu_overcomm.communities`.
    seed, device, progress
        As in `gpu_overcomm.communities`.
    source, target, weight, format, sheet, **text_options
        As in `read_graph`.

    Returns
    -------
    Cover
        The communities, on the client.

    Examples
    --------
    >>> import networkx as nx
    >>> nx.write_edgelist(nx.ring_of_cliques(6, 8), "edges.txt", data=False)
    >>> len(oc.distributed.communities("edges.txt", workers=1))
    6
    """
    scale = asked_scale(n_communities, resolution, min_density, complete) or STEADIEST
    request = request_of(source, target, weight, format, sheet, **text_options)
    spread = Spread(client, workers, partitions, scratch, device, threads, progress)
    options = Options.checked(overlap, complete, min_size, seed, max_size)
    with session_for(edges, request, spread, output) as session:
        job = _job(session, options)
        found, record_of = communities_at(job, scale), partial(_record_of, session, job)
        cover = Cover.from_record(finished_record(job, found, confidence, record_of))
    if output is not None:
        cover.write(output)
    return cover


def hierarchy(
    edges: Any,
    client: Any = None,
    *,
    output: Place = None,
    workers: int | None = None,
    partitions: int | None = None,
    scratch: Place = None,
    overlap: float = 0.5,
    complete: bool = False,
    min_size: int = 3,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    format: str | None = None,
    sheet: str | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = 1,
    progress: bool | Report = False,
    **text_options: Any,
) -> Hierarchy:
    """The levels that `gpu_overcomm.hierarchy` gives. `output` is one JSON or Parquet file.

    Parameters
    ----------
    edges, client, output, workers, partitions, scratch, threads
        As in `distributed.ego_splitting`.
    overlap, complete, min_size, seed, device, progress
        As in `gpu_overcomm.communities`.
    source, target, weight, format, sheet, **text_options
        As in `read_graph`.

    Returns
    -------
    Hierarchy
        The levels, on the client.

    Examples
    --------
    >>> import networkx as nx
    >>> nx.write_edgelist(nx.ring_of_cliques(6, 8), "edges.txt", data=False)
    >>> len(oc.distributed.hierarchy("edges.txt", workers=1).best)
    6
    """
    if output is not None and not holds_levels(output, None):
        raise InputError(f"cannot write {output}: a hierarchy goes in one .json or .parquet file")
    request = request_of(source, target, weight, format, sheet, **text_options)
    spread = Spread(client, workers, partitions, scratch, device, threads, progress)
    options = Options.checked(overlap, complete, min_size, seed)
    with session_for(edges, request, spread, output) as session:
        job = _job(session, options)
        levels = hierarchy_of(job, partial(_record_of, session, job))
    if output is not None:
        levels.write(output)
    return levels


def tree(
    edges: Any,
    client: Any = None,
    *,
    output: Place = None,
    workers: int | None = None,
    partitions: int | None = None,
    scratch: Place = None,
    max_size: int | None = None,
    overlap: float = 0.5,
    complete: bool = False,
    min_size: int = 3,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = 1,
    progress: bool | Report = False,
    **reading: Any,
) -> Tree:
    """The tree that `gpu_overcomm.tree` gives. `output` is one JSON or Parquet file.

    Parameters
    ----------
    edges, client, output, workers, partitions, scratch, threads
        As in `distributed.ego_splitting`.
    max_size, overlap, complete, min_size
        As in `gpu_overcomm.tree`.
    seed, device, progress
        As in `gpu_overcomm.communities`.
    **reading
        As in `read_graph`.

    Returns
    -------
    Tree
        The levels, on the client.

    Examples
    --------
    >>> import networkx as nx
    >>> nx.write_edgelist(nx.ring_of_cliques(6, 8), "edges.txt", data=False)
    >>> len(oc.distributed.tree("edges.txt", workers=1).best)
    6
    """
    request = request_of(**reading)
    spread = Spread(client, workers, partitions, scratch, device, threads, progress)
    options = Options.checked(overlap, complete or max_size is not None, min_size, seed, max_size)
    with session_for(edges, request, spread, output) as session:
        job = _job(session, options)
        found = tree_of(grown_tree(job), partial(_record_of, session, job))
    if output is not None:
        found.write(output)
    return found


def _job(session: Session, options: Options) -> Job:
    given = ClusterEdges(CpuRuntime(report=session.graph.cluster.report), session.graph)
    edges = given.filtered(positive_edges) if given.is_weighted else given.at_home_if_tiny()
    return options.job(edges, given.is_weighted)


def _record_of(session: Session, job: Job, found: Found) -> CoverRecord:
    """The marks are found now, since the cluster may be gone when they are asked for."""
    marks = core_marks(job.runtime, found.sets, job.cores, len(session.ids))
    return completed_record(session.record(found.sets), marks, job, found)
