"""The link model, the shares and the matching ratio, straight from their definitions."""

from collections import Counter
from itertools import permutations
from math import log


def one_round(graph, held, origins, backgrounds, overlaps):
    """Each node's likeliest communities, in a graph with no weights."""
    total, volumes, between, leaving = 2 * graph.size(), Counter(), Counter(), Counter()
    for u in graph:
        volumes.update({c: graph.degree(u) / len(held[u]) / total for c in held[u]})
        between.update((origins[u], origins[v]) for v in graph[u] if origins[u] != origins[v])
        leaving[origins[u]] += sum(origins[u] != origins[v] for v in graph[u])

    def likeliest(u):
        origin, ties, n_edges = origins[u], Counter(), Counter()
        mu, q = backgrounds[origin], overlaps[origin]
        for v in graph[u]:
            ties.update({c: 1 / len(held[v]) for c in held[v]})
            n_edges.update(held[v])
        ranked = sorted(ties, key=lambda c: -ties[c] * log(1 + (1 - mu) / (2 * mu * volumes[c])))
        ranked = ranked[:1] + [c for c in ranked[1:] if n_edges[c] > 1]
        even = {c: leaving[origin] * volumes[c] / (1 - volumes[origin]) for c in ranked}
        affinity = {c: max((between[origin, c] - ties[c]) / (even[c] + 1), 1) for c in ranked}

        def posterior(own):
            rates = (
                (1 - mu)
                * sum(1 / len(own) / len(held[v]) / volumes[c] for c in held[v] if c in own)
                + mu * affinity.get(held[v][0], 1)
                for v in graph[u]
            )
            odds = (
                q * min(at * affinity[c] * volumes[c] / (1 - volumes[own[0]]), 1)
                for at, c in enumerate(own)
                if at
            )
            return sum(map(log, rates)) + sum(map(log, odds))

        return max((ranked[: size + 1] for size in range(len(ranked))), key=posterior)

    return list(map(likeliest, sorted(graph)))


def shares(graph, cover, weight):
    """For each node, a share for each of its communities."""
    own = {u: [at for at, each in enumerate(cover) if u in each] for u in graph}
    volumes = [sum(graph.degree(u, weight) / len(own[u]) for u in each) for each in cover]
    found = {}
    for u in graph:
        explained = Counter()
        for v, edge in graph[u].items():
            rates = {c: 1 / volumes[c] for c in own[u] if c in own[v]}
            explained.update(
                {c: edge.get(weight, 1) * rate / sum(rates.values()) for c, rate in rates.items()}
            )
        found[u] = {c: explained[c] / explained.total() for c in own[u]}
    return found


def matching_ratio(found, truth):
    def match(a, b):
        score = len(a & b) ** 2 / max(len(a) * len(b), 1)
        return score * (score >= 0.25)

    padded = found + [frozenset()] * len(truth)
    return max(sum(map(match, truth, each)) for each in permutations(padded, len(truth))) / len(
        truth
    )
