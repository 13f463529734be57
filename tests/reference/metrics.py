"""The scores from their definitions, over all pairs."""

from collections import Counter
from itertools import combinations
from statistics import mean


def f1(found, truth):
    return mean(max(2 * len(a & b) / (len(a) + len(b)) for b in truth) for a in found)


def omega(found, truth, n_nodes):
    counts = [
        [
            sum(u in group and v in group for group in cover)
            for u, v in combinations(range(n_nodes), 2)
        ]
        for cover in (found, truth)
    ]
    n_pairs = len(counts[0])
    agreeing = sum(a == b for a, b in zip(*counts, strict=True)) / n_pairs
    first, second = map(Counter, counts)
    by_chance = sum(first[shared] * second[shared] for shared in first) / n_pairs**2
    return 1.0 if by_chance == 1 else (agreeing - by_chance) / (1 - by_chance)
