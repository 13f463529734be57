"""The set passes against their definitions, written out with Python sets."""

from itertools import pairwise

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import gpu_overcomm as oc
from gpu_overcomm.data.groups import sets_in
from gpu_overcomm.primitives import set_passes
from gpu_overcomm.primitives.csr import UNIT
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.graphs import cliques, graphs_with_sets

RUNTIME = CpuRuntime()


def as_rows(graph, groups):
    ours = oc.Graph.from_edges(graph)
    return ours.record.rows, sets_in(ours.record, groups)


def listed(rows):
    return [set(rows.targets[start:end].tolist()) for start, end in pairwise(rows.offsets)]


def edges_into(graph, group):
    return {node: len(group & {node, *graph[node]}) for node in graph}


@given(graphs_with_sets())
def test_member_ties_sum_the_weights_inside(case):
    graph, groups = case
    rows, batch = as_rows(graph, groups)
    sources = np.repeat(np.arange(rows.n_rows), rows.degrees)
    rows = rows._replace(weights=(sources * rows.targets % 3).astype(np.int32))
    expected = [graph.subgraph(each).degree(u, "weight") for each in groups for u in sorted(each)]
    assert set_passes.member_ties(RUNTIME, rows, batch).tolist() == expected


def test_a_hub_in_a_small_set():
    rows, batch = as_rows(nx.star_graph(500), [{0, 7, 9}])
    assert set_passes.member_ties(RUNTIME, rows, batch).tolist() == [2 * UNIT, UNIT, UNIT]


@given(graphs_with_sets(), st.sampled_from([10, 30, 50, 70, 100]))
def test_thresholds_and_gaps(case, percent):
    graph, groups = case
    rows, batch = as_rows(graph, groups)
    edges, counts = Electorate(RUNTIME, rows), [edges_into(graph, each) for each in groups]
    passing = listed(edges.passing(batch, percent / 100))
    favourites = listed(edges.favourites(batch, 3))
    for number, (group, count) in enumerate(zip(groups, counts, strict=True)):
        assert passing[number] == {u for u in graph if 100 * count[u] >= percent * len(group)}
        ranked = sorted(filter(count.get, graph), key=lambda u: (-count[u], u))
        assert favourites[number] == set(ranked[:3])
        outside = max((count[u] for u in graph if u not in group), default=0)
        found = [side[number] / UNIT for side in edges.gaps(batch)]
        assert found == [min(map(count.get, group)), outside]


def test_settling_finds_each_fixed_point_once():
    first, second = set(range(8)), set(range(7, 16))
    rows, batch = as_rows(cliques(first, second), [{0, 1}, {2, 3, 9}, {9, 10}, {0, 15}])
    settled = Electorate(RUNTIME, rows).settle(batch, 0.6, smallest=2, largest=12)
    assert listed(settled) == [second, first]


def test_a_node_without_edges_passes_its_own_set():
    rows, batch = as_rows(nx.empty_graph(40), [{u} for u in range(40)])
    assert listed(Electorate(RUNTIME, rows).passing(batch, 1.0)) == listed(batch)


def test_a_count_of_many_thousand_steps():
    graph = nx.fast_gnp_random_graph(600, 0.1, seed=1)
    groups = [set(range(start, 600, 3)) for start in range(3)]
    rows, batch = as_rows(graph, groups)
    expected = [{u for u, k in edges_into(graph, each).items() if k >= 20} for each in groups]
    assert listed(Electorate(CpuRuntime(threads=1), rows).passing(batch, 0.1)) == expected
