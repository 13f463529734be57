"""A working cover's shortcuts give what looking at everything again would."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpu_overcomm.primitives import append_buffers, ties
from gpu_overcomm.primitives.csr import UNIT
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.refinement import Refiner
from gpu_overcomm.primitives.working_covers import WorkingCover
from tests.graphs import graphs_with_sets, overlapping
from tests.primitives.test_set_passes import RUNTIME, as_rows, listed


def toggled(working, before, toggles):
    """The working cover after each (set, node) has joined or left, and what its sets should be."""
    keys = [(2 * number + (u in before[number])) << 32 | u for number, u in toggles]
    after = [
        group ^ {u for number, u in toggles if number == place}
        for place, group in enumerate(before)
        if working.is_live[place]
    ]
    return working.after(np.array(keys, np.int64)), after


def toggles_for(groups, graph):
    if not groups:
        return st.just(set())
    return st.sets(st.tuples(st.integers(0, len(groups) - 1), st.integers(0, len(graph) - 1)))


def not_nested(groups, copies_only):
    ranked = sorted(range(len(groups)), key=lambda place: -len(groups[place]))

    def is_nested(place):
        group, larger = groups[place], (groups[other] for other in ranked[: ranked.index(place)])
        return any(
            10 * len(group & other) >= max(7 * len(other if copies_only else group), 20)
            for other in larger
        )

    return [group for place, group in enumerate(groups) if len(group) > 1 and not is_nested(place)]


@given(graphs_with_sets(), st.booleans(), st.data())
def test_moves_apply_and_nested_sets_go(case, copies_only, data):
    graph, groups = case
    working = WorkingCover(RUNTIME, as_rows(graph, groups)[1], len(graph))
    for _ in range(3):
        assert listed(working.sets) == groups
        assert working.sets.targets.tolist() == [u for group in groups for u in sorted(group)]
        assert listed(working.memberships) == [
            {place for place, group in enumerate(groups) if u in group} for u in range(len(graph))
        ]
        working.drop_nested(0.7, 2, copies_only)
        assert listed(working.live_sets()) == not_nested(groups, copies_only)
        working, groups = toggled(working, groups, data.draw(toggles_for(groups, graph)))


@given(graphs_with_sets(), st.data())
def test_the_affected_lost_a_fellow_member_or_gained_a_second_tie(case, data):
    graph, before = case
    rows, batch = as_rows(graph, before)
    toggles = data.draw(toggles_for(before, graph))
    working, after = toggled(WorkingCover(RUNTIME, batch, len(graph)), before, toggles)
    edges, (numbers, changed) = LocalEdges(RUNTIME, rows), working.changed_sets()
    member_ties, affected = edges.affected(changed, working.moves_of(numbers), edges.totals())

    expected = set()
    for old, new in zip(before, after, strict=True):
        expected |= {u for u in new if (old - new) & set(graph[u])}
        gained = {u for u in graph if u not in new and (new - old) & set(graph[u])}
        expected |= {u for u in gained if len(new & set(graph[u])) > 1}
    assert set(np.flatnonzero(affected)) == expected
    assert member_ties.tolist() == edges.member_ties(changed).tolist()


def refined(rows, batch):
    edges = LocalEdges(RUNTIME, rows)
    refiner = Refiner(edges, edges.totals(), 0.5, batch)
    for one_pass in (refiner.grow, refiner.grow, refiner.select, refiner.select):
        one_pass()
    return listed(refiner.working.sets)


def neighbourhoods(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    rows, batch = as_rows(graph, [{u, *graph[u]} for u in list(graph)[::7]])
    return rows.unweighted(), batch


@pytest.mark.parametrize("degree", [4, 12, 60])
def test_edges_as_bits_select_as_equal_weights_do(degree):
    rows, batch = neighbourhoods(nx.powerlaw_cluster_graph(400, degree // 2, 0.8, seed=degree))
    found = refined(rows, batch)
    assert found != listed(batch)
    assert found == refined(rows._replace(weights=np.full_like(rows.targets, UNIT)), batch)


def test_a_buffer_that_overflows_loses_nothing(monkeypatch):
    rows, batch = neighbourhoods(overlapping())
    expected = refined(rows, batch)

    def cramped(*arguments, **options):
        return append_buffers.collect(*arguments, **options | {"capacity": 1})

    monkeypatch.setattr(ties, "collect", cramped)
    assert refined(rows, batch) == expected
