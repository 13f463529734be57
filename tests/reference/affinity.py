"""Definitions 1 and 2 of Balcan et al. in exact fractions, and Theorem 3's reduction."""

from collections import Counter
from fractions import Fraction
from itertools import groupby, product
from math import ceil


def ranked_votes(member, ranking, budget):
    return dict.fromkeys(
        [member, *(other for other in ranking if other != member)][: ceil(budget)], 1
    )


def weighted_votes(member, weights, budget):
    ties = [[member]] if member not in weights else []
    exact = {member: 1} | {choice: Fraction(str(weight)) for choice, weight in weights.items()}
    best_first = sorted(filter(exact.get, weights), key=exact.get, reverse=True)
    ties += [list(group) for _, group in groupby(best_first, exact.get)]
    votes = {}
    for tie in ties:
        total = sum(map(exact.get, tie))
        votes |= {choice: exact[choice] * min(1, Fraction(budget) / total) for choice in tie}
        budget = max(budget - total, 0)
    return votes


def is_community(ballots, members, theta, alpha, beta, strictly=False):
    theta, alpha, beta = (Fraction(str(each)) * len(members) for each in (theta, alpha, beta))
    votes = Counter()
    for member in members:
        cast = weighted_votes if isinstance(ballots[member], dict) else ranked_votes
        votes.update(cast(member, ballots[member], theta))
    outside = max((count for node, count in votes.items() if node not in members), default=0)
    return min(votes[each] for each in members) >= alpha and (
        outside < beta or (outside == beta and not strictly)
    )


def is_faceted_community(facets, members, *terms):
    return any(
        is_community(dict(zip(members, choice, strict=True)), members, *terms, strictly=True)
        for choice in product(*(facets[member] for member in members))
    )


def reduced(weights, budget, blob):
    """Rankings among `blob` copies of each member, in which a vote of p becomes p * blob votes."""
    return {
        (member, copy): [
            (choice, (copy + step) % blob)
            for choice, vote in weighted_votes(member, ballot, budget).items()
            for step in range(int(vote * blob))
        ]
        for member, ballot in weights.items()
        for copy in range(blob)
    }
