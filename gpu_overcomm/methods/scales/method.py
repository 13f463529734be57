"""`communities`, `hierarchy` and `tree`: the front door."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.devices.trials import GROUPING, NESTING
from gpu_overcomm.errors import InputError
from gpu_overcomm.levels import Hierarchy, Tree
from gpu_overcomm.methods.run import Run, running
from gpu_overcomm.methods.scales import notes
from gpu_overcomm.methods.scales.confidence import recurrence
from gpu_overcomm.methods.scales.covers import records_of, with_labels
from gpu_overcomm.methods.scales.density import kept_dense
from gpu_overcomm.methods.scales.dividing import capped
from gpu_overcomm.methods.scales.features import Blend, blended
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier, is_of_a_tree, opened
from gpu_overcomm.methods.scales.following.naming import name_communities
from gpu_overcomm.methods.scales.following.update import renamed, updated
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.known.given import Known
from gpu_overcomm.methods.scales.known.pinning import pinned
from gpu_overcomm.methods.scales.options import Options, asked_scale
from gpu_overcomm.methods.scales.outline import STEADIEST, communities_at
from gpu_overcomm.methods.scales.stacking import all_levels
from gpu_overcomm.methods.scales.tree.following import updated_tree
from gpu_overcomm.methods.scales.tree.naming import tree_of
from gpu_overcomm.methods.scales.tree.outline import grown_tree
from gpu_overcomm.primitives.csr import positive_edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import option

_Options = ParamSpec("_Options")
_Result = TypeVar("_Result")


def _with_earlier_options(method: Callable[_Options, _Result]) -> Callable[_Options, _Result]:
    """Takes from `previous` the options that were left out. A default cannot tell which were."""

    @wraps(method)
    def call(*graph: _Options.args, **options: _Options.kwargs) -> _Result:
        if (previous := options.get("previous")) is not None:
            previous = options["previous"] = opened(previous)
            lineage = Earlier.of(previous).lineage
            options.setdefault("complete", lineage.complete)
            options.setdefault("overlap", lineage.overlap)
            options.setdefault("min_size", lineage.min_size)
            # A tree's greatest size is that of its finest level, and not of its best.
            if method.__name__ == "tree" or not is_of_a_tree(previous):
                options.setdefault("max_size", lineage.max_size)
        return method(*graph, **options)

    return call


@_with_earlier_options
def communities(
    graph: Any,
    *,
    n_communities: int | None = None,
    resolution: float | None = None,
    min_density: float | None = None,
    overlap: float = 0.5,
    complete: bool = False,
    previous: Any = None,
    known: Any = None,
    min_size: int = 3,
    max_size: int | None = None,
    confidence: bool = False,
    features: Any = None,
    feature_weight: float | None = None,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds overlapping communities at the scale whose borders are clearest and stay in place.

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
    min_density
        Gives small dense groups in place of a level, such as protein complexes, and leaves the
        other nodes out. Each has at least this share of its pairs joined, with weights as shares of
        the largest. 0.3 is usual.
    overlap
        From 0 for a partition to 1 for every membership with any support. At 0.5 a node has its
        likeliest ones. Raising it only adds memberships, and does not change the scale.
    complete
        Where the dense cores are the steadiest level, they leave some nodes out. This places every
        node that a path leads to. All other levels do so anyway.
    previous
        The communities of an earlier state of the graph: a Cover, a file, or any sets of nodes.
        They are repaired at their own scale, around what has changed, and keep their `names`.
        `changes` says what happened. Their `overlap`, `complete` and sizes hold unless you give
        others.
    known
        Some nodes' groups: a dict of lists of nodes by label, a Series of labels by node, a table
        or a file of both, or an attribute's name. Each group's known members end in one community,
        which has its `label`, even if it is small or they are not connected. A known node is in
        just the communities that it is known in. Unless a scale is given, they choose the level. A
        note names those whose edges lead elsewhere.
    min_size
        No community is smaller.
    max_size
        No community is larger. Those that would be are divided, and lose no node. Where nothing
        else holds the parts of a star together, its hub joins each.
    confidence
        Repeats the run on perturbed copies of the graph. Each membership gets a `confidence`, the
        share of the runs that keep it, and each community a `stability`, how much of it comes back.
        They tell whether a result would repeat, and not whether it is true.
    features
        What is known of each node, so that alike nodes attract as linked ones do: a matrix with
        the rows of `Cover.labels`, a frame indexed by node, a file of either, or the names of
        attributes. Communities are then connected through either kind of link.
    feature_weight
        The features' share of the weight, from 0 to 1. By default it is the larger, the better that
        they agree with the edges. A note gives it, and says if the two disagree.
    weight
        The column or attribute with the weights, True for the usual one, or False for none. By
        default a weighted Graph's or file's own are used.
    seed
        The same graph, options and seed give the same cover on any device and thread count.
    device, threads
        "cpu", "cuda", or "auto" for whichever should be done sooner; and how many CPU threads.
    progress
        True for a bar on standard error, or a function of (stage, done, total).
    memory_limit
        The most scratch memory that the kernels may use, in bytes or as in "2GB".

    Returns
    -------
    Cover
        The communities, largest first.

    References
    ----------
    The cores are those of A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from
    Non-Overlapping to Overlapping Clusters. KDD 2017. The other levels are by Louvain's method
    (Blondel et al. 2008).

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.communities(graph)
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    >>> cover.communities_of("e")
    [0, 1]
    """
    options = Options.checked(overlap, complete, min_size, seed, max_size)
    asked = asked_scale(n_communities, resolution, min_density, complete)
    if known is not None and max_size is not None:
        raise InputError(f"{option('max_size')} could part known members. `tree` takes both")
    trials = GROUPING if max_size is None else NESTING
    with running(
        graph, device, threads, progress, memory_limit, weight, trials, "communities"
    ) as run:
        job, seen, record_of = _started(run, options, features, feature_weight, known)
        if min_density is not None and (seen.sides or features is not None):
            raise InputError(f"{option('min_density')} takes neither features nor a two-mode graph")
        if previous is None:
            model = communities_at(job, asked or STEADIEST)
            return Cover.from_record(finished_record(job, model, confidence, record_of))
        comparison = Comparison(Earlier.of(previous), seen, job.is_weighted)
        model = updated(job, comparison, asked)
        record = finished_record(job, model, confidence, record_of)
        return Cover.from_record(renamed(record, name_communities(comparison, record.on_host[1])))


@_with_earlier_options
def tree(
    graph: Any,
    *,
    max_size: int | None = None,
    previous: Any = None,
    known: Any = None,
    overlap: float = 0.5,
    complete: bool = False,
    min_size: int = 3,
    features: Any = None,
    feature_weight: float | None = None,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Tree:
    """Finds the few scales that are really distinct, as communities within communities.

    Every community lies wholly inside its parent. Siblings may overlap, so a node that bridges two
    small groups also bridges their parents. The `best` level is what `communities` returns.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    max_size
        No community of the finest level is larger. It implies `complete`, so that each node that a
        path leads to is in one of those.
    previous
        The tree of an earlier state of the graph, or its file. It is repaired around what has
        changed, and the communities of every level keep their names.
    known
        As in `communities`, for the `best` level. At any level, a community whose known members are
        just one group's has its `label`.
    overlap, complete, min_size, features, feature_weight, weight, seed, device, threads, progress
        As in `communities`.
    memory_limit
        As in `communities`.

    Returns
    -------
    Tree
        A Cover for each level, the finest first.

    References
    ----------
    As for `communities`.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.ring_of_cliques(6, 8)
    >>> tree = oc.tree(graph, max_size=4)
    >>> len(tree.best), int(tree[0].sizes.max())
    (6, 4)
    """
    options = Options.checked(overlap, complete or max_size is not None, min_size, seed, max_size)
    with running(graph, device, threads, progress, memory_limit, weight, NESTING, "tree") as run:
        job, seen, record_of = _started(run, options, features, feature_weight, known)
        if previous is None:
            return tree_of(grown_tree(job), record_of)
        best = Comparison(Earlier.of(previous), seen, job.is_weighted)
        earlier = previous if isinstance(previous, Tree) else None
        levels = grown_tree(job) if job.known else updated_tree(job, best, earlier)
        return tree_of(levels, record_of, best, earlier)


def hierarchy(
    graph: Any,
    *,
    overlap: float = 0.5,
    complete: bool = False,
    min_size: int = 3,
    features: Any = None,
    feature_weight: float | None = None,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Hierarchy:
    """Finds the communities at every scale, from the finest up to a few large ones.

    Its `best` level is what `communities` returns. The levels need not nest, as those of `tree` do.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    overlap, complete, min_size, features, feature_weight, weight, seed, device, threads, progress
        As in `communities`.
    memory_limit
        As in `communities`.

    Returns
    -------
    Hierarchy
        A Cover for each level, the finest first.

    References
    ----------
    As for `communities`.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.ring_of_cliques(6, 8)
    >>> levels = oc.hierarchy(graph)
    >>> len(levels.best)
    6
    """
    options = Options.checked(overlap, complete, min_size, seed)
    with running(
        graph, device, threads, progress, memory_limit, weight, GROUPING, "hierarchy"
    ) as run:
        job, _, record_of = _started(run, options, features, feature_weight)
        return hierarchy_of(job, record_of)


def finished_record(
    job: Job, model: Found, confidence: bool, record_of: Callable[[Found], CoverRecord]
) -> CoverRecord:
    """What the search or a repair found, within the greatest size and with any confidence."""
    found = pinned(job, capped(job, model))
    if job.max_size and found is not model and found.scale and found.scale.min_density:
        found = kept_dense(job, found)
    record = record_of(found)
    if not confidence:
        return record
    confidences, stabilities = recurrence(job, found, model)
    return record.adding(
        Column("confidence", Per.MEMBERSHIP, record.runtime.array(confidences)),
        Column("stability", Per.COMMUNITY, stabilities),
        notes=(notes.ON_CONFIDENCE,),
    )


def hierarchy_of(job: Job, record_of: Callable[[Found], CoverRecord]) -> Hierarchy:
    return Hierarchy([each.record(record_of(each.found)) for each in all_levels(job)])


def _started(
    run: Run, options: Options, features: Any, feature_weight: float | None, known: Any = None
) -> tuple[Job, GraphRecord, Callable[[Found], CoverRecord]]:
    """The job, the graph that it sees, and what makes a cover of what it finds."""
    seen, rows, blend = run.graph.record, run.rows, Blend(None, ())
    if feature_weight is not None:
        feature_weight = checks.number_between("feature_weight", feature_weight, 0, 1)
        if features is None:
            raise InputError(f"{option('feature_weight')} needs {option('features')}")
    if (
        features is not None
        and (blend := blended(run, features, feature_weight, options.seed)).graph
    ):
        seen, rows = blend.graph, blend.graph.rows.on(run.runtime)
    # Links between alike nodes may join one side to itself.
    is_second = run.runtime.array(seen.sides.is_second) if seen.sides and not blend.graph else None
    edges = LocalEdges(run.runtime, rows, is_second=is_second).filtered(positive_edges)
    job = options.job(edges, rows.weights is not None)
    # Among near neighbours the cores are mere knots, and two modes have no triangles.
    has_cores = not (seen.sides or seen.of_points or blend.graph)
    job = replace(job, of_points=seen.of_points, has_cores=has_cores)
    if known is None:
        return job, seen, records_of(run, job, blend)
    if (given := Known.of(run.graph.record, known)).members.n_rows:
        job = replace(job, known=given.members.on(run.runtime))
    return job, seen, with_labels(records_of(run, job, blend), job, given)
