"""The measures and the score of `communities`, as docs/communities.md has them."""

from collections import Counter
from math import log, sqrt, tanh
from statistics import mean


def agreement(earlier, later):
    """Each community's best Jaccard index in the other cover, averaged by size over both."""
    pairs = [
        (len(one), max(len(one & other) / len(one | other) for other in others))
        for own, others in ((earlier, later), (later, earlier))
        for one in own
    ]
    return sum(size * best for size, best in pairs) / sum(size for size, _ in pairs)


def of_partition(graph, labels, resolution, mean_weight):
    """The shares inside, the mean margin, and the groups that each node may choose."""
    strength = {node: total / mean_weight for node, total in graph.degree(weight="weight")}
    total, volumes = sum(strength.values()), Counter()
    for node in graph:
        volumes[labels[node]] += strength[node]
    inside, margins, choices = 0, [], {}
    for node in graph:
        own, ties = labels[node], Counter({labels[node]: 0})
        for other, edge in graph[node].items():
            ties[labels[other]] += edge["weight"] / mean_weight
        rate = resolution * strength[node] / total
        gains = {
            at: tie - rate * (volumes[at] - strength[node] * (at == own))
            for at, tie in ties.items()
        }
        choices[node] = {at for at, gain in gains.items() if gain > max(gains.values()) - 0.01}
        own_tie, own_gain = ties.pop(own), gains.pop(own)
        lead = own_gain - max(gains.values(), default=0)
        margins.append(tanh(abs(lead) / sqrt(own_tie + max(ties.values(), default=0)) / 2))
        inside += own_tie
    expected = sum((each / total) ** 2 for each in volumes.values())
    return {
        "inside": inside / total,
        "expected": expected,
        "margin": mean(margins),
        "choices": choices,
    }


def persistences(levels):
    def with_neighbors(at, lag):
        others = [levels[other] for other in (at - lag, at + lag) if 0 <= other < len(levels)]
        return mean(agreement(levels[at], other) for other in others)

    return [sqrt(with_neighbors(at, 1) * with_neighbors(at, 3)) for at in range(len(levels))]


def stabilities(rows, persistences, is_listed):
    def fit(row):
        w, e = row["inside"], row["expected"]
        rest = (1 - w) * log((1 - w) / (1 - e)) if e < w < 1 else 0
        return (w * log(w / e) + rest) * (w - e) if w > e + 1e-9 else 0

    best = max(fit(row) for row, is_in in zip(rows, is_listed, strict=True) if is_in)
    scores = [
        persistence * row["margin"] * sqrt(min(fit(row) / best, 1))
        for row, persistence in zip(rows, persistences, strict=True)
    ]
    scores = [scores[0], *scores, scores[-1]]
    return [
        is_in * (sum(scores[at : at + 3]) + scores[at + 1]) / 4
        for at, is_in in enumerate(is_listed)
    ]


def of_cores(graph, cores):
    ties = {node: [len(core & set(graph[node])) for core in cores] for node in graph}
    margins = []
    for node in set().union(*cores):
        own = min(tie for tie, core in zip(ties[node], cores, strict=True) if node in core)
        other = max(tie * (node not in core) for tie, core in zip(ties[node], cores, strict=True))
        margins.append(tanh((own - other) / sqrt(own + other) / 2))

    def pairs(at, nodes):
        return sum(ties[node][at] * (ties[node][at] - 1) for node in nodes)

    sharpness = sum(len(core) * pairs(at, core) / pairs(at, graph) for at, core in enumerate(cores))
    volumes = [sum(dict(graph.degree(core)).values()) for core in cores]
    return {
        "inside": mean(any({u, v} <= core for core in cores) for u, v in graph.edges),
        "expected": sum((each / 2 / graph.size()) ** 2 for each in volumes),
        "margin": mean(margins),
        "persistence": (sharpness / sum(map(len, cores))) ** 5,
    }
