"""What every method on a cluster does first: check its options, connect, and read the graph."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gpu_overcomm import checks, devices
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.distributed import refinement
from gpu_overcomm.distributed.blocks import Blocks
from gpu_overcomm.distributed.cluster import Cluster, Where, connected
from gpu_overcomm.distributed.edges import ClusterEdges
from gpu_overcomm.distributed.partitioning import partition_edges
from gpu_overcomm.distributed.sources import Reader
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.writing import check_cover_path, cover_format_for
from gpu_overcomm.io.graphs.reading import FORMATS
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.link_model import shares
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report, reporting
from gpu_overcomm.wording import counted, option

Place = str | os.PathLike[str] | None


def request_of(
    source: Any = None,
    target: Any = None,
    weight: Any = None,
    format: str | None = None,
    sheet: str | None = None,
    two_mode: bool | None = None,
    drop_missing: bool = False,
    **text_options: Any,
) -> Request:
    """From the options of `read_graph` that a cluster has."""
    if two_mode:
        raise InputError(f"a cluster knows no sides, so {option('two_mode')} needs one machine")
    wanted = Wanted(
        source, target, weight, drops_blanks=drop_missing, is_one_kind=two_mode is False
    )
    return Request(wanted, Hints(**text_options), format, sheet)


class Spread(NamedTuple):
    """The options that say where a method runs."""

    client: Any
    workers: int | None
    partitions: int | None
    scratch: Place
    device: str
    threads: int | None
    progress: bool | Report


@dataclass(frozen=True)
class Session:
    ids: Frame
    graph: Blocks
    notes: tuple[str, ...]

    def record(self, ordered: Csr) -> CoverRecord:
        strengths = Column("strength", Per.MEMBERSHIP, refinement.strengths(self.graph, ordered))
        own = Column(
            "share", Per.MEMBERSHIP, shares(ClusterEdges(CpuRuntime(), self.graph), ordered)
        )
        return CoverRecord(self.ids, ordered, None, (strengths, own), self.notes)


@contextmanager
def session_for(edges: Any, request: Request, spread: Spread, output: Place) -> Iterator[Session]:
    client, workers, partitions, scratch, device, threads, progress = spread
    checks.one_of("device", device, devices.DEVICES)
    if request.format is not None:
        checks.one_of(
            "format", request.format, [name for name in FORMATS if name != "affiliations"]
        )
    checks.counts_or_none(workers=workers, partitions=partitions, threads=threads)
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
    try:
        temporary = tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(
            f"cannot write to {scratch or 'a temporary folder'}: {error.strerror}"
        ) from error

    with (
        temporary as folder,
        connected(client, workers, device, folder) as live,
        reporting(progress) as report,
    ):
        cluster = Cluster(live, Where(device, threads), report)
        parts = Reader(request, Path(folder).resolve()).parts(edges)
        ids, graph, notes = partition_edges(cluster, parts, partitions)
        size = (
            f"{counted(graph.n_arcs // 2, 'edge')} in {counted(len(graph.cuts) - 1, 'partition')}"
        )
        yield Session(ids, graph, (size, *notes))
