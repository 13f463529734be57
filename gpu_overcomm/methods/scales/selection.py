"""Scores the levels, chooses one for each part, and says when to stop.

These are pure functions of a table of evidence on the host. It has a column for each part, and a
row for each level: the cores, and then the partitions from the finest down.
"""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.evidence import Evidence
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.runtime.base import Array

CORES = 0
WHOLE = -1  # in place of a level, for a part whose components are left whole


class Verdict(NamedTuple):
    """The first five have a row for each level, and all have a value for each part."""

    stability: Array
    is_listed: Array  # whether the level divides the part into communities at all
    n_communities: Array
    n_effective: Array  # as many equal communities would hold the same share of the edges by chance
    steadiness: Array  # of a partition, in which a shattered share of the nodes counts as 0
    chosen: Array
    doubt: Array  # why the chosen level should not be trusted, or ""


def judge_first(table: Evidence, parts: Parts, n_contending: int | None) -> Verdict:
    """As `judge`, where only the first levels may win, and the later ones cannot sway it."""
    verdict = judge(table, parts)
    if n_contending in (None, len(table.inside)):
        return verdict
    first = judge(Evidence(*(column[:n_contending] for column in table)), parts)
    later = verdict.stability[n_contending:] * (first.stability.max(axis=0) > 0)
    return verdict._replace(
        stability=np.vstack([first.stability, later]), chosen=first.chosen, doubt=first.doubt
    )


def judge(table: Evidence, parts: Parts) -> Verdict:
    is_listed, is_cloud, steady = (
        divides(table, parts),
        looks_like_a_cloud(table, parts),
        steadiness(table),
    )
    # A cloud needs one sharp border to have communities at all. Then coarse, softer ones count too.
    is_sharp = is_listed & (steady >= tuning.SHARP_BORDER)
    is_narrow = 1 - table.inside <= tuning.NARROW_BORDER * (1 - table.by_chance)
    is_soft = (steady >= tuning.SOFT_BORDER) & (table.resolution <= 1)
    has_border = (is_sharp & (is_narrow | (not parts.of_points)))[1:].any(axis=0)
    contends = is_listed & (
        ~is_cloud | has_border & (is_sharp | is_soft) & np.isfinite(table.resolution)
    )
    is_predicted = beats_chance(table, contends)
    # Nothing can predict a tree's edges, so there a level must convince by coming back.
    is_tree = ~is_predicted & (parts.n_arcs < tuning.TREE_DEGREE * parts.sizes)
    scores = smoothed(np.where(is_tree, steady * is_listed, stability(table, is_listed)) * contends)
    scores *= handicaps(table)
    chosen = steadiest(table, scores)
    agreement = table.agreement[chosen, np.arange(len(parts))]

    # A tiny graph has too few edges to hold any back, but each core has passed a test of its own.
    are_cores_all = (table.n_communities[CORES] > 1) & (table.placed[CORES] >= tuning.NEARLY_ALL)
    is_clear_tree = is_tree & (agreement >= tuning.CLEAR_AGREEMENT)
    is_real = contends.any(axis=0) & (is_predicted | is_clear_tree | (are_cores_all & ~is_cloud))
    doubt = np.select(
        [is_real & (agreement < tuning.UNSTEADY_AGREEMENT), is_real, is_cloud, is_tree],
        ["unsteady", "", "cloud", "tree"],
        "chance",
    )
    plain = np.where(is_listed[1:].any(axis=0), _nearest_to_plain(table, is_listed), WHOLE)
    chosen = np.where((doubt == "") | (is_real & (chosen == CORES)), chosen, plain)
    is_whole = _is_better_whole(parts, doubt, scores.max(axis=0) * is_real)
    return Verdict(
        scores * is_real,
        is_listed,
        table.n_communities,
        1 / np.maximum(table.by_chance, 1e-12),
        steady * np.where(np.isfinite(table.resolution), table.placed, 1),
        np.where(is_whole, WHOLE, chosen),
        np.where(is_whole, "", doubt),
    )


def divides(table: Evidence, parts: Parts) -> Array:
    """Whether a level is neither one lump, nor shattered, nor far finer than the cores."""
    counts = table.n_communities
    is_past_cores = (table.resolution > tuning.USUAL_TOP) & (counts >= counts[CORES])
    is_past_cores &= table.n_missing[CORES] > 0  # or else they were never looked for
    is_useful = (2 * table.placed >= 1) & ~is_past_cores & (table.largest < 1)
    is_useful[CORES] = True
    return is_useful & (counts > 1)


def prediction(table: Evidence) -> Array:
    """In nats for each missing edge, with p inside and q by chance, and 0 unless p > q:

    p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))
    """
    is_better = (table.by_chance > 0) & (table.inside > table.by_chance)
    p, q = np.where(is_better, table.inside, 0.5), np.where(is_better, table.by_chance, 0.5)
    return p * np.log(p / q) + (1 - p) * np.log(np.where(p < 1, 1 - p, 1) / (1 - q))


def persistence(table: Evidence) -> Array:
    """The mean of a level's agreement with those at twice and at half its resolution."""
    ratios = table.resolution[1:, :1] / table.resolution[1:, 0]
    finer, coarser = np.nonzero(np.isclose(ratios, 2))
    like_coarser = np.full_like(table.like_finer, np.nan)
    like_coarser[finer + 1] = table.like_finer[coarser + 1]
    # Where nothing is left to merge, a lower resolution would give the same again.
    is_final = (table.n_communities == table.n_communities[-1]) & np.isnan(like_coarser)
    like_coarser = np.where(is_final & (table.inside == 1), table.agreement, like_coarser)
    both = np.array([table.like_finer, like_coarser])
    n_known = (~np.isnan(both)).sum(axis=0)
    mean = np.where(n_known, np.nansum(both, axis=0) / np.maximum(n_known, 1), table.agreement)
    mean[CORES] = tuning.CORE_PERSISTENCE * table.agreement[CORES]
    return mean


def steadiness(table: Evidence) -> Array:
    """agreement * sqrt(persistence)"""
    return table.agreement * np.sqrt(persistence(table))


def stability(table: Evidence, is_listed: Array) -> Array:
    """steadiness * sqrt(min(prediction / (best prediction * share answered for), 1))

    A partition answers for all of the best prediction. The cores leave nodes out on purpose, so
    they answer for the share that they place, plus 2 / sqrt(their number): a handful can look
    steady by luck. That is kept between LEAST_ANSWERED_FOR and 1.
    """
    predicted = prediction(table) * is_listed
    full = np.ones_like(predicted) * predicted.max(axis=0)
    allowance = table.placed[CORES] + tuning.CORE_LUCK / np.sqrt(
        np.maximum(table.n_communities[CORES], 1)
    )
    full[CORES] *= np.clip(allowance, tuning.LEAST_ANSWERED_FOR, 1)
    shares = np.divide(predicted, full, out=np.ones_like(full), where=full > 0)
    return steadiness(table) * np.sqrt(np.minimum(shares, 1)) * is_listed


def smoothed(scores: Array) -> Array:
    """Each partition's score, averaged with those near it, so that luck cannot pick among equals.

    A neighbour counts only as far as luck could explain, or it would wear down a real peak.
    """
    own, other = scores[1:, None], scores[None, 1:]
    steps = np.abs(np.subtract.outer(*[np.arange(len(own))] * 2))[..., None]
    weights = np.maximum(1 - steps / tuning.NEIGHBORS, 0) * ((other > 0) | (steps == 0))
    near = np.clip(other, own * (1 - tuning.LUCK), own * (1 + tuning.LUCK))
    return np.vstack([scores[:1], (weights * near).sum(axis=1) / weights.sum(axis=1)])


def handicaps(table: Evidence) -> Array:
    """Factors that settle near ties: against leaving nodes out, and against a split in very few."""
    factors = 1 - tuning.FEW_TIE / np.maximum(table.n_communities, 1)
    factors[CORES] *= 1 - tuning.PLACING_TIE * (1 - table.placed[CORES])
    return factors


def steadiest(table: Evidence, scores: Array) -> Array:
    """An exact tie goes to the partition that is nearest to plain modularity."""
    is_top = scores >= scores.max(axis=0) - 1e-9
    return np.where(is_top[1:].any(axis=0), _nearest_to_plain(table, is_top), CORES)


def runner_up(verdict: Verdict, part: int) -> int | None:
    """The steadiest level at another scale than the chosen one, if it is nearly as steady."""
    scores, counts = verdict.stability[:, part], np.maximum(verdict.n_communities[:, part], 1)
    if (chosen := verdict.chosen[part]) == WHOLE or scores[chosen] == 0:
        return None
    is_other = np.abs(np.log(counts / counts[chosen])) >= np.log(tuning.NEAR_COUNT)
    rival = int(np.argmax(scores * is_other))
    return rival if is_other[rival] and scores[rival] >= tuning.NEAR_TIE * scores[chosen] else None


def beats_chance(table: Evidence, contends: Array) -> Array:
    predicted = prediction(table) * contends
    best = predicted.argmax(axis=0), np.arange(predicted.shape[1])
    is_large = (table.inside - table.by_chance)[best] >= tuning.LEAST_EXCESS
    return is_large & ((table.n_missing * predicted)[best] >= tuning.LEAST_NATS)


def looks_like_a_cloud(table: Evidence, parts: Parts) -> Array:
    """Whether dense groups are everywhere and yet do not come back, as among nearest neighbours.

    There any cut predicts the missing edges, so only a level that stays in place means anything.
    Communities that overlap heavily look the same, except that no partition predicts them.
    """
    predicted = prediction(table)
    return parts.of_points | (
        may_be_a_cloud(Evidence(*(column[CORES] for column in table)), parts, tuning.CLOUD_PLACED)
        & (table.inside[CORES] >= tuning.CLOUD_INSIDE)
        & (predicted[1:].max(axis=0) >= tuning.CLOUD_PREDICTION * predicted[CORES])
    )


def may_be_a_cloud(cores: Evidence, parts: Parts, least_placed: float) -> Array:
    return (
        (parts.sizes >= tuning.CLOUD_NODES)
        & (parts.n_sparse <= tuning.CLOUD_SPARSE * parts.sizes)
        & (cores.placed >= least_placed)
        & (cores.agreement < tuning.CLOUD_AGREEMENT)
    )


def cores_narrowly_lose(verdict: Verdict, parts: Parts) -> bool:
    """In any part that is large enough to race."""
    is_near = verdict.stability[CORES] >= tuning.NEAR_MISS * verdict.stability.max(axis=0)
    is_lost = (verdict.chosen != CORES) & (verdict.stability[CORES] > 0)
    return bool((is_near & is_lost & (parts.shares >= tuning.LEAST_RACING_SHARE)).any())


def is_finished(row: Evidence, parts: Parts) -> Array:
    """Whether the ladder has nothing coarser to show of each part."""
    is_merged = (row.n_communities <= parts.n_pieces) & (row.resolution < tuning.LOWEST_HALF_STEP)
    return is_merged | (row.largest >= tuning.NEARLY_ALL)


def is_settled(table: Evidence, parts: Parts) -> bool:
    """Whether no coarser level can win in any part.

    Past its peak the prediction only falls, and sqrt(prediction / best) caps a level's stability.
    """
    if len(table.inside) < 4:
        return False
    is_listed, predicted = divides(table, parts), prediction(table)
    is_falling = (predicted[-3] > predicted[-2]) & (predicted[-2] > predicted[-1])
    best = (predicted * is_listed).max(axis=0)
    to_beat = (stability(table, is_listed) * handicaps(table)).max(axis=0)
    is_capped = predicted[-1] < best * to_beat**2
    is_decided = (
        is_falling & is_capped & beats_chance(table, is_listed) & ~looks_like_a_cloud(table, parts)
    )
    last = Evidence(*(column[-1] for column in table))
    is_minor = (parts.shares < 1 - tuning.NEARLY_ALL) & (last.resolution < tuning.LOWEST_HALF_STEP)
    return bool((is_decided | is_minor | is_finished(last, parts)).all())


def still_racing(table: Evidence, parts: Parts) -> list[int]:
    """The levels that need further copies: none if the winner is clear in every large part.

    A level is out once its stability, with its error, is below the winner's less its own. A
    partition's neighbours go on with it, since its score rests on theirs.
    """
    verdict, counts = judge(table, parts), np.maximum(table.n_communities, 1)
    errors = verdict.stability * (
        tuning.AGREEMENT_ERRORS * np.sqrt((1 - table.agreement) / (counts * table.n_copies))
        + tuning.PREDICTION_ERRORS / np.sqrt(np.maximum(table.n_missing, 1))
    )
    best = verdict.stability.argmax(axis=0), np.arange(len(parts))
    is_in = verdict.is_listed & (verdict.stability + errors >= (verdict.stability - errors)[best])
    is_rival = np.abs(np.log(counts / counts[best])) > np.log(tuning.SAME_COUNT)
    is_rival[CORES] |= best[0] != CORES
    is_rival[1:] |= best[0] == CORES
    # Too few missing edges can look like no communities at all.
    is_close = (is_in & is_rival).any(axis=0) | (verdict.stability[best] == 0)
    is_in = is_in[:, is_close & (parts.shares >= tuning.LEAST_RACING_SHARE)].any(axis=1)
    is_near = np.convolve(is_in[1:], np.ones(2 * tuning.RACING_NEIGHBORS + 1))
    is_in[1:] = is_near[tuning.RACING_NEIGHBORS :][: len(counts) - 1]
    return np.flatnonzero(is_in).tolist()


def prefers_own_level(table: Evidence, verdict: Verdict, shares: Array, shared: Array) -> Array:
    """Whether each loose region is far better served by its own choice than by the `shared` one."""
    regions = np.arange(len(shared))
    own, other = (verdict.chosen, regions), (shared, regions)
    is_clear = (verdict.chosen != WHOLE) & (steadiness(table)[own] >= tuning.CLEAR_AGREEMENT)
    is_undivided = (shared == WHOLE) | (
        (shared != CORES) & (table.largest[other] >= tuning.NEARLY_ALL)
    )
    is_better = verdict.stability[other] < tuning.ILL_SERVED * verdict.stability[own]
    has_many = is_clear & (table.by_chance[own] * tuning.MANY_INSIDE <= 1)
    is_lost = verdict.stability[other] < tuning.UNSERVED * verdict.stability[own]
    is_large = (shares >= 1 - tuning.NEARLY_ALL) & (verdict.chosen != WHOLE)
    return np.where(is_undivided, has_many, (is_clear & is_better) | (is_large & is_lost))


def _is_better_whole(parts: Parts, doubt: Array, best: Array) -> Array:
    """A doubtful part is a community by being apart. Only if it is the graph must it be divided."""
    is_large = parts.n_arcs >= tuning.ARCS_TO_STAND_ALONE
    is_faint = np.where(is_large, (best < tuning.FAINT) & (doubt != "tree"), doubt != "")
    is_crowd, is_graph = parts.n_pieces > 1, parts.shares >= tuning.NEARLY_ALL
    return np.where(is_crowd, (doubt != "") & (doubt != "unsteady"), is_faint & ~is_graph)


def _nearest_to_plain(table: Evidence, is_allowed: Array) -> Array:
    return np.where(is_allowed[1:], np.abs(np.log(table.resolution[1:])), np.inf).argmin(axis=0) + 1
