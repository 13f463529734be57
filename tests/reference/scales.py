"""The overlap rule and the stability formula of `communities`, as docs/communities.md has them."""

from collections import Counter
from math import log, sqrt
from statistics import mean, median_high


def overlapping(graph, groups, resolution):
    """Each group of a partition, with the outsiders that are torn or central."""
    home = {node: number for number, group in enumerate(groups) for node in group}
    strength = dict(graph.degree(weight="weight"))
    total = sum(strength.values())
    volumes = [sum(strength[node] for node in group) for group in groups]
    ties, n_edges = ({node: Counter() for node in graph} for _ in range(2))
    for node in graph:
        for other, edge in graph[node].items():
            ties[node][home[other]] += edge.get("weight", 1)
            n_edges[node][home[other]] += 1
    medians = [median_high(ties[node][at] for node in group) for at, group in enumerate(groups)]

    found = [set(group) for group in groups]
    for node, own in home.items():
        share, own_tie = strength[node] / total, ties[node][own]
        pulls = {
            at: tie - share * (volumes[at] - strength[node] * (at == own))
            for at, tie in ties[node].items()
        }
        share_of_leaving = (strength[node] - own_tie) / max(total - volumes[own], 1e-9)
        for at, tie in ties[node].items():
            strictness = max(resolution, 1) if tie < own_tie else 1
            by_chance = strictness * min(share, 1.5 * share_of_leaving) * volumes[at]
            is_torn = n_edges[node][at] > 1 and 0 < pulls[at] >= 0.9 * max(pulls.values())
            is_central = n_edges[node][at] > 2 and medians[at] <= tie > by_chance
            if is_torn or is_central:
                found[at].add(node)
    return found


def agreement(earlier, later):
    """Each community's best Jaccard index in the other cover, averaged by size over both."""
    pairs = [
        (len(one), max(len(one & other) / len(one | other) for other in others))
        for own, others in ((earlier, later), (later, earlier))
        for one in own
    ]
    return sum(size * best for size, best in pairs) / sum(size for size, _ in pairs)


def stabilities(levels):
    """For the cores and then the partitions, each a dictionary of its evidence."""

    def prediction(level):
        p, q = level["inside"], level["by_chance"]
        return p * log(p / q) + (1 - p) * log((1 - p) / (1 - q)) if p > q else 0

    def score(level, persistence, answered_for):
        share = prediction(level) / (max(map(prediction, levels)) * answered_for)
        return level["agreement"] * sqrt(persistence) * sqrt(min(share, 1))

    cores, *partitions = levels
    allowance = min(max(cores["placed"] + 2 / sqrt(cores["n_communities"]), 0.5), 1)
    scores = [score(cores, 0.85 * cores["agreement"], allowance)]
    for level in partitions:
        alike = [
            coarser["like_finer"]
            for finer in partitions
            for coarser in partitions
            if finer["resolution"] == 2 * coarser["resolution"] and level in (finer, coarser)
        ]
        scores.append(score(level, mean(alike), 1))
    return scores
