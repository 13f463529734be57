"""The method from the top: propose levels, gather evidence, choose, and settle the memberships."""

from itertools import chain
from math import inf, log
from typing import NamedTuple

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, placing, selection, tuning
from gpu_overcomm.methods.scales.evidence import Copies
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.levels.cores import CoreLevel
from gpu_overcomm.methods.scales.levels.counting import distance
from gpu_overcomm.methods.scales.levels.kind import Level
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import option

KINDS: tuple[type[Level], ...] = (CoreLevel, PartitionLevel)
STEADIEST = Scale(None, is_steadiest=True)
LIKE_CHANCE = (
    "no level is steadier than chance, so the graph may have no real communities, or too few edges "
    "to show them"
)


class Rated(NamedTuple):
    level: Level
    stability: float
    contends: bool


class Ranking(NamedTuple):
    """The levels, best first."""

    levels: list[Rated]
    is_real: bool

    def settled(self, rated: Rated) -> Found:
        name = rated.level.name
        notes = (
            [f"{name}, stability {rated.stability:.2f}"] if self.is_real else [name, LIKE_CHANCE]
        )
        return rated.level.memberships(rated is self.levels[0], *notes)


class FoundLevel(NamedTuple):
    found: Found
    resolution: float | None
    stability: float
    is_best: bool
    parents: Array


def communities_at(job: Job, scale: Scale) -> Found:
    if scale.n_communities is not None:
        return _so_many(ranked_levels(job), scale.n_communities)
    if scale.is_steadiest:
        ranking = ranked_levels(job, best_only=True)
        return ranking.settled(ranking.levels[0])
    return kind_of(scale).at_scale(job, scale)


def kind_of(scale: Scale | None) -> type[Level]:
    return CoreLevel if scale and scale.resolution is None else PartitionLevel


def ranked_levels(job: Job, best_only: bool = False) -> Ranking:
    """With `best_only`, it leaves out the levels that are too coarse to contend."""
    copies, levels, tried, n_contending = Copies(job.edges, job.seed), [], [], None
    for level in chain.from_iterable(kind.propose(job, copies) for kind in KINDS):
        levels.append(level)
        tried.append(level.evidence(copies))
        if n_contending is None and not ladder.is_small(job.edges) and selection.is_settled(tried):
            n_contending = len(tried)
            if best_only:
                break
    contending = tried[:n_contending]
    is_real = selection.has_communities(contending)
    best = selection.most_predictive(contending).prediction
    rated = [
        Rated(level, selection.stability(evidence, best) * is_real, at < len(contending))
        for at, (level, evidence) in enumerate(zip(levels, tried, strict=True))
    ]
    distinct = {
        (type(each.level), each.level.n_communities): each for each in sorted(rated, key=_merit)
    }
    return Ranking(
        sorted(sorted(distinct.values(), key=_coarseness), key=_merit, reverse=True), is_real
    )


def all_levels(job: Job) -> list[FoundLevel]:
    ranking = ranked_levels(job)
    made: dict[tuple[int, bool], tuple[Rated, Found]] = {}
    for done, rated in enumerate(ranking.levels):
        job.runtime.report("levels", done, len(ranking.levels))
        found = ranking.settled(rated)
        # Placing the nodes can give two levels one count, and then the steadier stays.
        made.setdefault((found.sets.n_rows, isinstance(rated.level, CoreLevel)), (rated, found))
    levels: list[FoundLevel] = []
    above: tuple[Csr, ...] = ()
    for key in sorted(made):
        rated, found = made[key]
        parents = placing.parents_in(job.edges, found.sets, above)
        is_best = rated is ranking.levels[0]
        levels.insert(
            0, FoundLevel(found, rated.level.resolution, rated.stability, is_best, parents)
        )
        above = rated.level.stand_ins(found.sets)
    return levels


def _so_many(ranking: Ranking, wanted: int) -> Found:
    levels = [each.level for each in sorted(ranking.levels, key=_coarseness)]
    near = [
        each.level
        for each in ranking.levels
        if distance(each.level.n_communities, wanted) <= log(tuning.NEAR_COUNT)
    ]
    notes = [LIKE_CHANCE] * (not ranking.is_real)
    attempts = (level.with_count(wanted, levels, *notes) for level in (*near[:1], levels[-1]))
    found = next(filter(None, attempts))
    if (count := found.sets.n_rows) == wanted:
        return found
    cause = (
        "a community must be connected"
        if count > wanted
        else f"more would fall apart, or be smaller than {option('min_size')}"
    )
    return found.noting(
        f"{count:,} is the nearest to {wanted:,} that the graph allows, since {cause}"
    )


def _merit(rated: Rated) -> tuple[bool, float, float]:
    """Of levels that are as steady, the best is the nearest to plain modularity."""
    return rated.contends, rated.stability, -abs(log(rated.level.resolution or inf))


def _coarseness(rated: Rated) -> float:
    return -(rated.level.resolution or inf)
