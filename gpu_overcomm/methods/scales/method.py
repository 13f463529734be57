"""`communities` and `hierarchy`: the front door."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.devices.trials import GROUPING
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.run import Run, checked_seed, running
from gpu_overcomm.methods.scales.covers import record_of
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.update import renamed, updated
from gpu_overcomm.methods.scales.hierarchy import Hierarchy
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.outline import STEADIEST, communities_at
from gpu_overcomm.methods.scales.stacking import all_levels
from gpu_overcomm.primitives.csr import positive_edges
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import option

_Options = ParamSpec("_Options")


def _with_earlier_options(method: Callable[_Options, Cover]) -> Callable[_Options, Cover]:
    """Takes from `previous` the options that were left out. A default cannot tell which were."""

    @wraps(method)
    def call(*graph: _Options.args, **options: _Options.kwargs) -> Cover:
        if options.get("previous") is not None:
            earlier = options["previous"] = Earlier.of(options["previous"])
            options.setdefault("complete", earlier.lineage.complete)
            options.setdefault("min_size", earlier.lineage.min_size)
        return method(*graph, **options)

    return call


@_with_earlier_options
def communities(
    graph: Any,
    *,
    n_communities: int | None = None,
    resolution: float | None = None,
    complete: bool = False,
    previous: Any = None,
    min_size: int = 3,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds overlapping communities at the scale that best survives the loss of some edges.

    Every community is connected, and separate parts of the graph each get their own scale.
    `to_frame()` marks as `core` the memberships that come from a dense core. `notes` say which
    level was chosen, name a runner-up that was nearly as steady, and give any cause for doubt.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    n_communities
        Gives this many, or with a note the nearest number that the graph allows.
    resolution
        Gives the one level at this resolution of modularity, with no search. 1 is the usual one,
        and a higher one gives smaller communities.
    complete
        Where the dense cores are the steadiest level, they leave some nodes out. This places every
        node that a path leads to. All other levels do so anyway.
    previous
        The communities of an earlier state of the graph: a Cover, a file, or any sets of nodes.
        They are repaired at their own scale, around what has changed, and keep their `names`.
        `changes` says what happened. Their `complete` and `min_size` hold unless you give others.
    min_size
        No community is smaller.
    weight
        The column or attribute with the weights, True for the usual one, or False for none. By
        default a weighted Graph's or file's own are used.
    seed
        The same graph, options and seed give the same cover on any device and thread count.

    The other options are as in `ego_splitting`.
    """
    asked = asked_scale(n_communities, resolution)
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with running(
        graph, device, threads, progress, memory_limit, weight, GROUPING, "communities"
    ) as run:
        job = _job(run, complete, min_size, seed)
        if previous is None:
            return Cover.from_record(record_of(run, job, communities_at(job, asked or STEADIEST)))
        comparison = Comparison(previous, run.graph.record, job.is_weighted)
        record = record_of(run, job, updated(job, comparison, asked))
        return Cover.from_record(renamed(record, comparison))


def hierarchy(
    graph: Any,
    *,
    complete: bool = False,
    min_size: int = 3,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Hierarchy:
    """Finds the communities at every scale, from the dense cores up to a few large ones.

    Its `best` level is what `communities` returns, and the options are as there.
    """
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with running(
        graph, device, threads, progress, memory_limit, weight, GROUPING, "hierarchy"
    ) as run:
        job = _job(run, complete, min_size, seed)
        levels = all_levels(job)
        return Hierarchy(
            [LevelRecord(record_of(run, job, each.found), *each[1:]) for each in levels]
        )


def asked_scale(n_communities: int | None, resolution: float | None) -> Scale | None:
    checks.counts_or_none(n_communities=n_communities)
    if resolution is not None:
        resolution = checks.number_between("resolution", resolution, 1e-6, 1e6)
        if n_communities is not None:
            both = f"{option('n_communities')} and {option('resolution')}"
            raise InputError(f"{both} each set the scale, so give only one of them")
    if n_communities is None and resolution is None:
        return None
    return Scale(resolution, n_communities=n_communities and int(n_communities))


def _job(run: Run, complete: bool, min_size: int, seed: int) -> Job:
    edges, is_weighted = run.edges.filtered(positive_edges), run.rows.weights is not None
    return Job(edges, bool(complete), min_size, seed, is_weighted)
