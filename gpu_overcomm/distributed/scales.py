"""`communities` and `hierarchy` on a cluster."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.distributed.network import ClusterNetwork, with_positive_weights
from gpu_overcomm.distributed.refinement import BlockEdges
from gpu_overcomm.distributed.session import Place, Session, Spread, session_for
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.writing import holds_levels
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.run import checked_seed
from gpu_overcomm.methods.scales.covers import CoverMaker
from gpu_overcomm.methods.scales.fresh import STEADIEST, asked_scale, fresh_cover, fresh_hierarchy
from gpu_overcomm.methods.scales.levels import Hierarchy
from gpu_overcomm.methods.scales.placing import core_marks
from gpu_overcomm.methods.scales.search import dense_cores
from gpu_overcomm.primitives.csr import Csr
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
) -> Cover:
    """The cover that `gpu_overcomm.communities` gives, with the edges spread over a cluster.

    The options are that function's, and those of `distributed.ego_splitting`.
    """
    scale = asked_scale(n_communities, resolution) or STEADIEST
    request = Request(Wanted(source, target, weight), Hints(**text_options), format, sheet)
    spread = Spread(client, workers, partitions, scratch, device, threads, progress)
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with session_for(edges, request, spread, output) as session:
        cover = fresh_cover(_maker(session, complete, min_size, seed), scale)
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
    """The levels that `gpu_overcomm.hierarchy` gives. `output` is one JSON or Parquet file."""
    if output is not None and not holds_levels(output, None):
        raise InputError(f"cannot write {output}: a hierarchy goes in one .json or .parquet file")
    request = Request(Wanted(source, target, weight), Hints(**text_options), format, sheet)
    spread = Spread(client, workers, partitions, scratch, device, threads, progress)
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with session_for(edges, request, spread, output) as session:
        levels = fresh_hierarchy(_maker(session, complete, min_size, seed))
    if output is not None:
        levels.write(output)
    return levels


def _maker(session: Session, complete: bool, min_size: int, seed: int) -> CoverMaker:
    runtime, graph = CpuRuntime(report=session.graph.cluster.report), session.graph
    if is_weighted := BlockEdges(runtime, graph).is_weighted:
        graph = graph.mapped(with_positive_weights)
    network = ClusterNetwork.of(runtime, graph)
    return CoverMaker(
        partial(_finish, session), network, bool(complete), min_size, seed, is_weighted
    )


def _finish(session: Session, maker: CoverMaker, ordered: Csr, cores: Csr | None) -> CoverRecord:
    if cores is None:  # now, since the cluster may be gone when the marks are asked for
        cores = dense_cores(maker.network, maker.seed, max(maker.min_size, SMALLEST))
    marks = core_marks(maker.network.runtime, ordered, cores, len(session.ids))
    return session.record(ordered).adding(Column("core", Per.MEMBERSHIP, marks))
