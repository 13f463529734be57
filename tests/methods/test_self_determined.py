import random
from itertools import combinations

import numpy as np
import pytest

import gpu_overcomm as oc
from gpu_overcomm import AffinitySystem, self_determined_communities
from gpu_overcomm.generators import planted_affinities
from tests.graphs import as_sets
from tests.reference import affinity as reference

TERMS = [(1, 0.75, 0.5), (1.5, 0.8, 0.6), (0.7, 0.5, 0.25), (1, 0.6, 0.5)]


def named(terms):
    return dict(zip(("theta", "alpha", "beta"), terms, strict=True))


def shuffled(draw, *groups):
    return [each for group in groups for each in draw.sample(sorted(group), len(group))]


def random_ballot(draw, member, n_members, weighted):
    """Partial, and leaning toward the member's own half."""
    others = sorted(
        set(range(n_members)) - {member}, key=lambda o: draw.random() + (o - member) % 2 / 2
    )
    ranking = others[: draw.randint(1, n_members)]
    weights = sorted(draw.choices([1, 1, 1, 0.75, 0.5], k=len(ranking)), reverse=True)
    return dict(zip(ranking, weights, strict=True)) if weighted else ranking


def subsets(n_members):
    return [each for size in range(1, n_members) for each in combinations(range(n_members), size)]


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_small_systems_match_brute_force(terms, weighted, seed):
    draw = random.Random(seed)
    ballots = {member: random_ballot(draw, member, 8, weighted) for member in range(8)}
    system = (AffinitySystem.from_weights if weighted else AffinitySystem.from_rankings)(ballots)
    expected = [each for each in subsets(8) if reference.is_community(ballots, each, *terms)]
    assert as_sets(self_determined_communities(system, min_size=1, **named(terms))) == as_sets(
        expected
    )
    assert [each for each in subsets(8) if system.verify(each, **named(terms))] == expected


@pytest.mark.parametrize("seed", range(4))
def test_small_faceted_systems_match_brute_force(seed):
    draw, terms = random.Random(seed), TERMS[seed]
    facets = {member: [random_ballot(draw, member, 7, False) for _ in "ab"] for member in range(7)}
    system = AffinitySystem.from_facets(facets)
    found = self_determined_communities(system, min_size=1, **named(terms))
    expected = [each for each in subsets(7) if reference.is_faceted_community(facets, each, *terms)]
    assert as_sets(found) == as_sets(expected)
    for _, rows in found.to_frame().groupby("community"):
        chosen = dict(zip(rows["node"], rows["facet"], strict=True))
        ballots = {member: facets[member][facet] for member, facet in chosen.items()}
        assert reference.is_community(ballots, chosen, *terms, strictly=True)
        assert system.verify(chosen, facets=chosen, **named(terms))


def test_facets_that_only_the_linear_programme_finds():
    # Each member's first facet gives the four as many votes as its second, but they all favour x.
    ring = {"a": "bc", "b": "cd", "c": "da", "d": "ab"}
    system = AffinitySystem.from_facets(
        {m: [[*two, "x"], [*two, m.upper()]] for m, two in ring.items()}
    )
    assert not system.verify("abcd", facets=dict.fromkeys("abcd", 0))
    assert system.verify("abcd")


def test_the_papers_two_overlapping_sets():
    draw, first, second = random.Random(0), set(range(32)), set(range(24, 56))
    both, rest = first & second, set(range(56, 64))
    rankings = {each: shuffled(draw, first, second - first, rest) for each in first - both}
    rankings |= {each: shuffled(draw, second, first - second, rest) for each in second - both}
    rankings |= {each: shuffled(draw, first | second, rest) for each in both}
    found = self_determined_communities(AffinitySystem.from_rankings(rankings), beta=0.25)
    assert as_sets([first, second]) <= as_sets(found)


def test_theorem_2s_unions_of_blobs():
    draw, everyone = random.Random(0), set(range(324))
    blobs = [set(range(start, start + 18)) for start in range(0, 324, 18)]
    rankings = {each: shuffled(draw, blob, everyone - blob) for blob in blobs for each in blob}
    system, terms = AffinitySystem.from_rankings(rankings), {"alpha": 0.5, "beta": 0.25}
    unions = [a | b for a, b in combinations(blobs, 2) if system.verify(a | b, **terms)]
    assert len(unions) > 140
    found = self_determined_communities(system, min_size=15, max_size=40, **terms)
    assert as_sets(found) == as_sets(unions + blobs)


def test_newcombs_fraternity(data):
    found = self_determined_communities(oc.read_affinities(data / "real/newcomb/rankings.csv"))
    assert list(found) == [{1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 17}, {4, 6, 9, 17}]
    assert found.notes == ("every subset was tried",)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [{}, {"weighted": True}, {"facets": True}], ids=str)
def test_planted_communities(kind):
    system, truth = planted_affinities(1200, 20, size=64, noise=0.1, **kind)
    terms = {"alpha": 0.6, "beta": 0.35}
    found = self_determined_communities(system, min_size=10, **terms)
    assert found.to_frame().equals(truth.to_frame())
    answers = [oc.local_community(system, each, size=60, **terms) for each in truth[0]]
    assert answers.count(truth[0]) > 50
    assert all(answer is None or answer in list(truth) for answer in answers)


@pytest.mark.parametrize("options", [{"subset_size": 3}, {"sample_size": 4, "samples": 5}], ids=str)
def test_the_papers_exhaustive_searches(options):
    system, truth = planted_affinities(30, 3, size=10, noise=0.05)
    options = {"search": "exhaustive", "min_size": 9, "max_size": 11, "alpha": 0.7, **options}
    assert self_determined_communities(system, **options) == truth


def test_the_papers_purification_of_a_local_guess():
    system, truth = planted_affinities(300, 10, size=30)
    options = {"size": 30, "alpha": 0.7, "search": "exhaustive"}
    assert (
        oc.local_community(system, min(truth[0]), sample_size=8, samples=5, **options) == truth[0]
    )
    with pytest.raises(oc.InputError, match=r"over 10\^\d+ subsets"):
        oc.local_community(system, min(truth[0]), **options)
    with pytest.raises(oc.InputError, match=r"over 10\^\d+ subsets"):
        self_determined_communities(system, search="exhaustive")


@pytest.mark.parametrize("seed", range(3))
def test_weighted_votes_agree_with_theorem_3s_reduction(seed):
    draw, blob, outcomes = random.Random(seed), 48, set()  # 48 makes nearly every vote whole
    weights = {member: random_ballot(draw, member, 5, weighted=True) for member in range(5)}
    system = AffinitySystem.from_weights(weights)
    for members in subsets(5):
        blobs = AffinitySystem.from_rankings(reference.reduced(weights, len(members), blob))
        copies = [(member, copy) for member in members for copy in range(blob)]
        outcomes.add(direct := system.verify(members, alpha=0.7, beta=0.45))
        assert direct == blobs.verify(
            copies, alpha=0.7 - direct / blob, beta=0.45 - (not direct) / blob
        )
    assert outcomes == {True, False}


def test_a_member_whose_choices_lead_nowhere():
    system, truth = planted_affinities(500, 2, size=30)
    loner = int(np.flatnonzero(truth.membership_counts == 0)[0])
    assert oc.local_community(system, loner, size=30) is None


def test_mistakes_are_named():
    system = AffinitySystem.from_rankings({"a": ["b"], "b": ["a"]})
    with pytest.raises(oc.InputError, match="'a' chooses 'b' twice"):
        AffinitySystem.from_rankings({"a": ["b", "c", "b"]})
    with pytest.raises(oc.InputError, match="beta must be below alpha"):
        self_determined_communities(system, alpha=0.5, beta=0.5)
    with pytest.raises(oc.InputError, match="'z' is not a member"):
        oc.local_community(system, "z", size=2)
    with pytest.raises(oc.InputError, match="from a graph with lift"):
        self_determined_communities([("a", "b")])
    with pytest.raises(oc.InputError, match="list of choices, best first"):
        AffinitySystem.from_rankings({"a": {"b", "c"}})
    with pytest.raises(oc.InputError, match="is negative"):
        AffinitySystem.from_weights({"a": {"b": -1}})
