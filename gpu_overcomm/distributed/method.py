"""Ego-splitting in rounds over partitions (Epasto et al. 2017, Section 4.2)."""

import os
from collections.abc import Hashable
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.distributed.edges import ClusterEdges
from gpu_overcomm.distributed.session import Spread, request_of, session_for
from gpu_overcomm.methods.ego_splitting.clusterers import LOCAL
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import preset_named
from gpu_overcomm.methods.run import checked_seed
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report


def ego_splitting(
    edges: Any,
    client: Any = None,
    *,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    partitions: int | None = None,
    scratch: str | os.PathLike[str] | None = None,
    preset: str = "default",
    local_clustering: str = "label-propagation",
    global_clustering: str = "label-propagation",
    local_alpha: float | None = None,
    global_alpha: float | None = None,
    min_size: int = 5,
    max_neighbors: int | None = 2000,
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
    """The cover that `gpu_overcomm.ego_splitting` gives, with the edges spread over a cluster.

    Parameters
    ----------
    edges
        A file, a folder of CSV or Parquet parts, or a Dask or dask-cuDF frame.
    client
        A Dask client, or a scheduler's address. Without one, a local cluster of `workers` processes
        runs for this call.
    output
        A file for `Cover.write`, or a folder for Parquet parts: a path that ends in a slash.
    workers
        The processes of a local cluster.
    partitions
        By default one for each worker, or for each two million edges if that is more.
    scratch
        A folder that the client and the workers share, where a text file is cut into pieces. A
        local cluster spills there too.
    preset, local_clustering, global_clustering
        The presets are "default" and "paper", and the clusterings "label-propagation" and
        "components".
    local_alpha, global_alpha, min_size, max_neighbors
        As in `gpu_overcomm.ego_splitting`.
    source, target, weight, format, sheet, **text_options
        As in `read_graph`.
    seed, device, progress
        As in `gpu_overcomm.communities`.
    threads
        For each task.

    Returns
    -------
    Cover
        The communities, on the client.

    References
    ----------
    A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from Non-Overlapping to
    Overlapping Clusters. KDD 2017.

    Examples
    --------
    >>> import networkx as nx
    >>> nx.write_edgelist(nx.ring_of_cliques(6, 8), "edges.txt", data=False)
    >>> len(oc.distributed.ego_splitting("edges.txt", workers=1))
    6
    """
    checks.one_of("preset", preset, ("default", "paper"))
    settings = Settings(
        preset_named(preset, local_alpha=local_alpha, global_alpha=global_alpha),
        checks.one_of("local_clustering", local_clustering, LOCAL),
        checks.one_of("global_clustering", global_clustering, LOCAL),
        checks.whole_number("min_size", min_size, least=1),
        max_neighbors,
        checked_seed(seed),
    )
    checks.counts_or_none(max_neighbors=max_neighbors)
    weight = settings.preset.weight(weight)
    request = request_of(source, target, weight, format, sheet, **text_options)
    spread = Spread(client, workers, partitions, scratch, device, threads, progress)
    with session_for(edges, request, spread, output) as session:
        found = find_communities(ClusterEdges(CpuRuntime(), session.graph), settings)
        cover = Cover.from_record(session.record(found.communities).adding(notes=found.notes))
    if output is not None:
        cover.write(output)
    return cover
