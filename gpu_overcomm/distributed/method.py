"""Ego-splitting in rounds over partitions (Epasto et al. 2017, Section 4.2)."""

import os
import tempfile
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.distributed import refinement
from gpu_overcomm.distributed.blocks import partition_edges
from gpu_overcomm.distributed.cluster import Cluster, Where, connected
from gpu_overcomm.distributed.edges import ClusterEdges
from gpu_overcomm.distributed.sources import Reader
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.writing import check_cover_path, cover_format_for
from gpu_overcomm.io.graphs.reading import FORMATS
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.methods.ego_splitting.clusterers import LOCAL
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import preset_named
from gpu_overcomm.methods.run import checked_seed
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report, reporting
from gpu_overcomm.wording import counted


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
    partitions
        By default one for each worker, or for each two million edges if that is more.
    scratch
        A folder that the client and the workers share, where a text file is cut into pieces.
    threads
        For each task.

    The other options are those of `ego_splitting` and `read_graph`. The presets are "default" and
    "paper", and the clusterings "label-propagation" and "components".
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
    checks.one_of("device", device, devices.DEVICES)
    if format is not None:
        checks.one_of("format", format, [name for name in FORMATS if name != "affiliations"])
    checks.counts_or_none(
        workers=workers, partitions=partitions, max_neighbors=max_neighbors, threads=threads
    )
    if workers is not None and client is not None:
        raise InputError(
            "workers starts a local cluster, so it cannot go with a client or scheduler"
        )
    if scratch is not None and not Path(scratch).is_dir():
        raise InputError(f"scratch must be a folder, and {scratch} is not")
    if output is not None:
        if cover_format_for(output, None) in ("gexf", "graphml"):
            raise InputError(f"cannot write {output}: it would hold the whole graph")
        check_cover_path(output, *[edges] * isinstance(edges, str | os.PathLike))
    wanted, hints = Wanted(source, target, settings.preset.weight(weight)), Hints(**text_options)

    with (
        tempfile.TemporaryDirectory(dir=scratch) as folder,
        connected(client, workers, device) as live,
        reporting(progress) as report,
    ):
        cluster = Cluster(live, Where(device, threads), report)
        parts = Reader(Request(wanted, hints, format, sheet), Path(folder).resolve()).parts(edges)
        ids, graph, notes = partition_edges(cluster, parts, partitions)
        blocks = ClusterEdges(CpuRuntime(), graph)
        found, _, _, why_none = find_communities(blocks, settings)
        strengths = Column("strength", Per.MEMBERSHIP, refinement.strengths(graph, found))
        n_edges = counted(int(blocks.degrees.sum()) // 2, "edge")
        size = f"{n_edges} in {counted(len(graph.parts), 'partition')}"
        cover = Cover.from_record(
            CoverRecord(ids, found, None, (strengths,), (size, *notes, *why_none))
        )
    if output is not None:
        cover.write(output)
    return cover
