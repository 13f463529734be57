"""The table of measures, and the score that chooses a level. Pure functions, on the host.

A table has a column for each part. Its rows are the partitions from the finest down, then the
CORES, and then the part left WHOLE, which has no measures.
"""

from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.candidates import Texture
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.runtime.base import Array

CORES, WHOLE = -2, -1
LAGS = (1, 3)


class Table(NamedTuple):
    n_communities: Array  # those that are large enough
    placed: Array  # the share of the nodes that are in those
    inside: Array  # w, the share of the weight inside communities
    expected: Array  # e, the share that the null model expects there
    margin: Array  # how clearly the nodes prefer their own; see kernels/modularity/margins.hpp
    persistence: Array  # how much stays in place from run to run and from scale to scale
    entropy: Array  # the nats that it takes to say which node is in which

    def ending_in(self, cores: Self) -> Self:
        """From the partitions' rows and the cores' one."""
        columns = zip(self, cores, strict=True)
        return type(self)(*(np.vstack([own, row, 0 * row]) for own, row in columns))

    @property
    def modularity(self) -> Array:
        """w - e"""
        return np.maximum(self.inside - self.expected, 0)

    @property
    def likelihood(self) -> Array:
        return likelihood(self.inside, self.expected)


class Verdict(NamedTuple):
    """The first two have the table's shape, and the others a value for each part."""

    stability: Array
    is_listed: Array  # whether the level divides the part into communities at all
    chosen: Array
    is_random: Array
    is_cloud: Array  # whether the best division only cuts through a smooth cloud of points


def likelihood(inside: Array, expected: Array) -> Array:
    """w log(w / e) + (1 - w) log((1 - w) / (1 - e)), in nats for each edge; 0 unless w > e."""
    w, e = (np.clip(each, 1e-9, 1 - 1e-9) for each in (inside, expected))
    return np.maximum(w * np.log(w / e) + (1 - w) * np.log((1 - w) / (1 - e)), 0) * (w > e)


def is_random(likelihood: Array, n_arcs: Array, entropy: Array) -> Array:
    """Whether the edges say too little to pay for a division."""
    return n_arcs / 2 * likelihood < tuning.LEAST_EVIDENCE * entropy


def persistence(agreements: Array) -> Array:
    """sqrt(a1 * a3), where ak is the mean agreement with the levels k rows finer and coarser.

    Two levels' agreement is each group's best Jaccard index in the other, averaged by size and both
    ways. `agreements` has the four one-way tables of `match_levels`.
    """
    means: list[Array] = []
    for lag, later, earlier in zip(LAGS, agreements[::2], agreements[1::2], strict=True):
        pairs = (later[:-lag] + earlier[lag:]) / 2
        means.append((np.vstack([pairs, pairs[-lag:]]) + np.vstack([pairs[:lag], pairs])) / 2)
    return np.minimum(np.sqrt(means[0] * means[1]), 1)


def log_factorials(sizes: Array) -> Array:
    """log(size!) + size, by Stirling's formula."""
    return (sizes + 0.5) * np.log(np.maximum(sizes, 1)) + (sizes > 0) * (np.log(2 * np.pi) / 2)


def entropy(n_members: Array, of_sizes: Array, n_nodes: Array) -> Array:
    """log(n! / product of sizes!), from the sum of the sizes and of their `log_factorials`."""
    return n_members / n_nodes * log_factorials(n_nodes) - of_sizes


def cores_may_win(partitions: Table, parts: Parts, texture: Texture) -> Array:
    """Among k like communities an edge has k times the expected triangles, and a likelihood of up
    to log(k). So the log of the excess tells what the cores can reach. And they are made of
    triangles, so most edges must lie in one.
    """
    is_promising = texture.excess > np.exp(tuning.PROMISE * partitions.likelihood.max(axis=0))
    return (
        is_promising
        & (texture.closed > 0.5)
        & (partitions.n_communities > 1).any(axis=0)
        & (parts.tops > 0)
    )


def judged(table: Table, resolutions: Array, parts: Parts, texture: Texture) -> Verdict:
    """A partition's stability is persistence * margin * sqrt(fit / the part's best fit), where

        fit = likelihood * modularity

    It is averaged 1:2:1 with its neighbours'. The cores' has the odds of the best of those, times
    their `advantage`. The highest wins. But a part that is one of several is a community by being
    apart, so it stays whole if its best division means nothing.
    """
    columns, is_listed = np.arange(len(parts)), table.n_communities > 1
    own_resolutions = resolutions[:, None] * parts.units * parts.shares
    is_listed[:CORES] &= (own_resolutions < 1.01 * parts.tops) & (table.placed[:CORES] >= 0.5)
    is_listed[CORES] &= is_listed[:CORES].any(axis=0)
    fit = (table.likelihood * table.modularity)[:CORES]
    fit = np.minimum(fit / np.maximum((fit * is_listed[:CORES]).max(axis=0), 1e-12), 1)
    scores = (table.persistence * table.margin)[:CORES] * np.sqrt(fit)
    scores = np.vstack([scores[:1], scores, scores[-1:]])
    scores = (scores[:-2] + 2 * scores[1:-1] + scores[2:]) / 4 * is_listed[:CORES]

    best, highest = scores.argmax(axis=0), scores.max(axis=0)
    scores[middle := middles(table, best), columns] = highest
    lead = advantage(table, best) * is_listed[CORES]
    lead *= cores_may_win(Table(*(each[:CORES] for each in table)), parts, texture)
    of_cores = lead * highest / np.maximum(lead * highest + 1 - highest, 1e-12)
    chosen = np.where(lead > 1, CORES, middle)

    is_noise = (is_random(table.likelihood, parts.n_arcs, table.entropy) | ~is_listed).all(axis=0)
    # Heavy overlap has even degrees and loose borders too, but there the cores are far ahead.
    is_wide = texture.of_points & (table.inside[best, columns] < tuning.NEARLY_ALL)
    is_soft = table.persistence[best, columns] < np.where(is_wide, tuning.NEARLY_ALL, tuning.FIRM)
    is_cloud = texture.is_even & is_soft
    is_cloud &= lead < tuning.FAR_AHEAD
    is_whole = (highest == 0) | ((is_noise | is_cloud) & ~parts.is_the_graph)
    stability = np.vstack([np.vstack([scores, of_cores]) * ~is_noise, is_whole])
    chosen = np.where(is_whole, WHOLE, chosen)
    return Verdict(stability, is_listed, chosen, is_noise & ~is_whole, is_cloud & ~is_whole)


def advantage(table: Table, best: Array) -> Array:
    """The cores' likelihood * margin / (1 - persistence), as a multiple of the partitions'.

    Those have their highest likelihood, and the `best` one's margin and persistence.
    """
    firmness = table.margin / (1.01 - table.persistence)
    ratio = table.likelihood[CORES] / np.maximum(table.likelihood[:CORES].max(axis=0), 1e-12)
    return ratio * firmness[CORES] / np.maximum(firmness[best, np.arange(len(best))], 1e-12)


def middles(table: Table, rows: Array) -> Array:
    """One partition may last for many rows. The middle one leaves most room for later changes."""
    counts, inside = table.n_communities[:CORES], table.inside[:CORES]
    own = (rows, np.arange(len(rows)))
    n_alike = ((counts == counts[own]) & (np.abs(inside - inside[own]) < 0.01)).cumsum(axis=0)
    return (2 * n_alike > n_alike[-1]).argmax(axis=0)


def are_distinct(counts: Array, other_counts: Array) -> Array:
    return np.maximum(counts, other_counts) >= tuning.DISTINCT * np.minimum(counts, other_counts)


def stands_apart(table: Table, verdict: Verdict, shared: Array) -> Array:
    """Whether a branch's own level is very clear, and unlike the one that its component has."""
    own, other = ((rows, np.arange(len(rows))) for rows in (verdict.chosen, shared))
    is_clear = table.persistence[own] >= tuning.NEARLY_ALL
    return is_clear & are_distinct(table.n_communities[own], table.n_communities[other])


def runner_up(table: Table, verdict: Verdict, part: int) -> int | None:
    """The highest other peak of stability, if it is at another scale and not far lower."""
    chosen, counts = verdict.chosen[part], table.n_communities[:, part]
    scores = verdict.stability[:, part]
    is_peak = np.append(
        scores[:CORES]
        >= np.maximum(np.append(0, scores[: CORES - 1]), np.append(scores[1:CORES], 0)),
        [True, False],
    )
    others = scores * is_peak * are_distinct(counts, counts[chosen])
    if chosen == WHOLE or others.max() <= tuning.RUNNER_UP * scores[chosen]:
        return None
    return int(others[:CORES].argmax()) if others.max() > others[CORES] else CORES
