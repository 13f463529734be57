import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_overcomm as oc
from gpu_overcomm import metrics
from tests.reference import metrics as reference

N_NODES = 30
covers = st.lists(st.sets(st.integers(0, N_NODES - 1), min_size=1, max_size=14), min_size=1)
SCORES = [metrics.f1, metrics.symmetric_f1, metrics.nmi, metrics.omega, metrics.jaccard]


@given(covers)
def test_a_cover_matches_itself(cover):
    assert [score(cover, cover) for score in SCORES] == [1] * 5


def test_nmi_equals_mcdaids_program():
    found, truth = [[0, 1, 2, 3], [3, 4, 5]], [[0, 1, 2], [3, 4, 5, 6]]
    assert metrics.nmi(found, truth) == pytest.approx(0.529462, abs=1e-6)
    assert metrics.nmi(found, truth, n_nodes=10) == pytest.approx(0.601196, abs=1e-6)


@given(covers, covers)
def test_nmi_equals_networkit(found, truth):
    networkit = pytest.importorskip("networkit")

    def converted(groups):
        cover = networkit.Cover(N_NODES)
        cover.setUpperBound(len(groups))
        for number, group in enumerate(groups):
            for node in group:
                cover.addToSubset(number, node)
        return cover

    measure = networkit.community.OverlappingNMIDistance()
    distance = measure.getDissimilarity(
        networkit.Graph(N_NODES), converted(found), converted(truth)
    )
    assert metrics.nmi(found, truth, N_NODES) == pytest.approx(1 - distance, abs=1e-9)


@given(covers, covers)
def test_scores_equal_their_definitions(found, truth):
    assert metrics.f1(found, truth) == pytest.approx(reference.f1(found, truth))
    both_ways = (reference.f1(found, truth) + reference.f1(truth, found)) / 2
    assert metrics.symmetric_f1(found, truth) == pytest.approx(both_ways)
    expected = reference.omega(found, truth, N_NODES)
    assert metrics.omega(found, truth, N_NODES) == pytest.approx(expected, abs=1e-9)
    first, second = set(map(frozenset, found)), set(map(frozenset, truth))
    assert metrics.jaccard(found, truth) == len(first & second) / len(first | second)


@pytest.mark.parametrize("score", SCORES)
def test_empty_covers(score):
    assert (score([], []), score([], [{1, 2}]), score([{1, 2}], [])) == (1, 0, 0)


def test_covers_and_lists_over_differing_nodes():
    assert metrics.f1(oc.Cover([{"a", "b"}, {"x"}]), [["a", "b", "c"]]) == pytest.approx(0.4)
    assert metrics.f1([{1, 2}], [{"1", "2"}, {"x"}]) == 1  # one file's ids read as text


def test_large_covers_never_meet_all_pairs():
    pairs = [(node, node + 1) for node in range(0, 200_000, 2)]
    assert metrics.nmi(pairs, pairs) == 1
    assert metrics.omega([range(200_000)], [range(200_000), range(10)]) == pytest.approx(0)


def test_too_small_a_universe_is_refused():
    with pytest.raises(oc.InputError, match="hold 3 nodes"):
        metrics.nmi([{1, 2}], [{3}], n_nodes=2)
