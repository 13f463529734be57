"""The kernels of modularity against plain references."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_overcomm as oc
from gpu_overcomm.primitives import csr, multilevel
from gpu_overcomm.primitives.components import piece_labels
from gpu_overcomm.primitives.contraction import contracted_rows
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.louvain import modularity, optimised, sweeps
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_sets
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered
from gpu_overcomm.primitives.sampling import without_folds
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.graphs import graphs_with_sets
from tests.primitives.test_set_passes import RUNTIME, as_rows, listed


def network_of(graph):
    return LocalEdges(RUNTIME, as_rows(graph, [])[0].unweighted())


def arcs(rows):
    ends = zip(csr.row_numbers(RUNTIME, rows).tolist(), rows.targets.tolist(), strict=True)
    return dict(
        zip(ends, rows.targets * 0 + 1000 if rows.weights is None else rows.weights, strict=True)
    )


def labels_for(graph, least=0):
    labels = st.lists(st.integers(least, len(graph) // 3), min_size=len(graph), max_size=len(graph))
    return labels.map(lambda values: np.array(values, np.int32))


@pytest.mark.parametrize("resolution", [0.5, 1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_modularity_is_as_high_as_networkx_louvain_gets_it(resolution, seed):
    graph = nx.powerlaw_cluster_graph(1000, 3, 0.7, seed=seed)
    labels, n_groups = optimised(network_of(graph), None, resolution, seed)
    ours = [np.flatnonzero(labels == label) for label in range(n_groups)]
    theirs = nx.community.louvain_communities(graph, resolution=resolution, seed=seed)
    found, wanted = (
        nx.community.modularity(graph, each, resolution=resolution) for each in (ours, theirs)
    )
    assert found > wanted - 0.01


@given(graphs_with_sets(), st.data())
def test_contraction_adds_up_edges_and_strengths(case, data):
    graph, _ = case
    network, groups = network_of(graph), numbered(RUNTIME, data.draw(labels_for(graph)))
    coarse, labels = network.contracted(groups), groups.labels
    between = Counter((labels[u], labels[v]) for u in graph for v in graph[u])
    assert arcs(coarse.rows) == {(a, b): 1000 * n for (a, b), n in between.items() if a != b}
    assert coarse.null_model.strengths.tolist() == [
        1000 * sum(len(graph[u]) for u in graph if labels[u] == label)
        for label in range(groups.n_groups)
    ]


def test_weights_that_add_up_past_32_bits_keep_their_proportions():
    rows = as_rows(nx.complete_graph(12), [])[0]
    network = LocalEdges(RUNTIME, Csr(*rows[:2], np.full_like(rows.targets, 2**30)))
    coarse = network.contracted(numbered(RUNTIME, np.arange(12, dtype=np.int32) // 4))
    assert {int(weight) << coarse.null_model.shift for weight in coarse.rows.weights} == {
        16 * 2**30
    }
    assert [coarse.moved(None, each, seed=0).n_groups for each in (0.9, 1.2)] == [1, 3]


@given(graphs_with_sets(), st.data())
def test_groups_spread_by_weight_from_one_step_nearer(case, data):
    graph, _ = case
    given_labels = data.draw(labels_for(graph, least=-20)).clip(NO_GROUP)
    labels = network_of(graph).spread(given_labels)
    sources = np.flatnonzero(given_labels != NO_GROUP).tolist()
    steps = (
        nx.multi_source_dijkstra_path_length(graph, sources, weight=lambda *_: 1) if sources else {}
    )
    for u in graph:
        if steps.get(u, 0) == 0:
            assert labels[u] == given_labels[u]
        else:
            votes = Counter(labels[v] for v in graph[u] if steps[v] < steps[u])
            assert votes[labels[u]] == max(votes.values())


@given(graphs_with_sets())
def test_pieces_are_the_components_of_each_set(case):
    graph, groups = case
    rows, batch = as_rows(graph, groups)
    labels = piece_labels(RUNTIME, rows.unweighted(), batch)
    found = [sorted(batch.targets[labels == label].tolist()) for label in set(labels.tolist())]
    wanted = [
        sorted(part) for each in groups for part in nx.connected_components(graph.subgraph(each))
    ]
    assert sorted(found) == sorted(wanted)


@given(graphs_with_sets(), st.integers(0, 8))
def test_sets_are_matched_by_jaccard_and_by_overlap(case, cut):
    graph, groups = case
    ours, theirs = groups[:cut], groups[cut:]
    other = as_rows(graph, theirs)[1]
    memberships = csr.transpose(RUNTIME, other, len(graph))
    matches = match_sets(RUNTIME, as_rows(graph, ours)[1], memberships, other.degrees)

    def best(group, others):
        return max((len(group & b) * WHOLE_JACCARD // len(group | b) for b in others), default=0)

    assert matches.jaccards.tolist() == [best(each, theirs) for each in ours]
    assert matches.other_jaccards.tolist() == [best(each, ours) for each in theirs]
    for group, partner, shared in zip(ours, matches.partners, matches.shared, strict=True):
        overlaps = [0] + [len(group & each) for each in theirs]
        assert (partner + 1, shared) == (np.argmax(overlaps), max(overlaps))


def test_each_edge_is_missing_from_one_fold():
    rows = network_of(nx.gnm_random_graph(200, 2000, seed=0)).rows
    degrees = rows.degrees.astype(np.int32)
    copies = [without_folds(RUNTIME, rows, degrees, range(at, at + 1), 4, 3) for at in range(4)]
    missing = [arcs(rows).keys() - arcs(copy).keys() for copy in copies]
    assert sorted(arc for each in missing for arc in each) == sorted(arcs(rows))
    for copy in copies:
        assert listed(csr.transpose(RUNTIME, copy, 200)) == listed(copy)
        assert 2900 < len(copy.targets) < 3100


@pytest.mark.parametrize("seed", range(6))
def test_one_team_finds_what_many_launches_do(monkeypatch, seed):
    graph = nx.powerlaw_cluster_graph(400, 3, 0.4, seed=seed)
    draw = np.random.default_rng(seed)
    if seed % 2:
        nx.set_edge_attributes(
            graph, dict(zip(graph.edges, draw.pareto(1, 2000), strict=False)), "weight"
        )
    edges = network_of(graph).at_resolution(1 + draw.random(400) if seed % 3 else 1.0)
    start = draw.integers(0, 400, 400, np.int32) if seed > 3 else None
    whole = optimised(edges, start, 0.8, seed)
    monkeypatch.setattr(CpuRuntime, "arcs_for_one_team", 0)
    launched = optimised(edges, start, 0.8, seed)
    assert (whole.labels.tolist(), whole.n_groups) == (launched.labels.tolist(), launched.n_groups)


def steps_of(sweep):
    return [
        Partition(*step).of(sweep.supernodes)
        for step in zip(sweep.labels, sweep.counts, strict=True)
    ]


def test_a_sweeps_steps_are_good_whatever_runs_beside_them():
    edges, steps = network_of(nx.powerlaw_cluster_graph(600, 4, 0.5, seed=0)), [8, 4, 2, 1]
    alone, _, other, beside = (
        steps_of(each)[-1]
        for seeds in ([7, 1], [3, 7])
        for each in sweeps(edges, [steps] * 2, seeds)
    )
    assert alone.labels.tolist() == beside.labels.tolist() != other.labels.tolist()
    direct = modularity(edges, optimised(edges, None, 1, seed=0))
    assert modularity(edges, edges.moved(alone.labels, 1, seed=0)) > direct - 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_team_can_take_over_a_sweep_at_any_size(monkeypatch, seed):
    edges = network_of(nx.powerlaw_cluster_graph(1500, 3, 0.5, seed=seed))
    edges = edges.at_resolution(1 + np.arange(1500) % 2 * seed / 4)
    steps, firsts, real, found = 2.0 ** np.arange(7, -4, -1), [], multilevel.steps, []

    def noted(*arguments):
        firsts.extend(arguments[7:])
        return real(*arguments)

    monkeypatch.setattr(multilevel, "steps", noted)
    for size in (0, 5000, edges.n_arcs - 1, 1 << 20):
        monkeypatch.setattr(CpuRuntime, "arcs_for_one_team", size)
        levels = [
            level for each in sweeps(edges, [steps] * 2, [seed, 9]) for level in steps_of(each)
        ]
        found.append([(each.labels.tolist(), each.n_groups) for each in levels])
    assert found == found[:1] * 4
    assert firsts[0] > firsts[-1] == 0


def test_a_search_that_outgrows_its_team_is_done_again_as_launches(monkeypatch):
    edges = network_of(nx.powerlaw_cluster_graph(300, 3, 0.5, seed=0))
    expected = optimised(edges, None, 1, seed=0).labels.tolist()
    monkeypatch.setattr(multilevel, "steps", lambda *_: None)
    assert optimised(edges, None, 1, seed=0).labels.tolist() == expected


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("n_groups", [1, 3, 40, 2500])
def test_a_giant_group_is_contracted_in_pieces_to_the_same_sums(n_groups, threads):
    draw = np.random.default_rng(n_groups)
    ends = np.vstack([draw.integers(0, 6000, (30_000, 2)), np.c_[[7] * 5000, range(1000, 6000)]])
    table = {"source": ends[:, 0], "target": ends[:, 1], "weight": draw.uniform(1, 9, len(ends))}
    rows = oc.Graph.from_edges(pd.DataFrame(table), weight=True).record.rows
    labels = draw.integers(0, n_groups, rows.n_rows, np.int32) * (draw.random(rows.n_rows) < 0.5)
    found = contracted_rows(CpuRuntime(threads=threads), rows, Partition(labels, n_groups), 3)
    sums = np.zeros((2, n_groups, n_groups), np.int64)
    np.add.at(sums[0], (labels.repeat(rows.degrees), labels[rows.targets]), rows.weights)
    np.fill_diagonal(sums[0], 0)
    sums[1][csr.row_numbers(RUNTIME, found), found.targets] = found.weights
    assert np.array_equal(-(-sums[0] // 8), sums[1])
    assert len(found.targets) == np.count_nonzero(sums[0])


def test_threads_that_share_a_sweep_find_what_one_does():
    rows = oc.generators.lfr(9000, 20, 100, mu=0.4)[0].record.rows
    teams = [CpuRuntime(threads=each).large_teams(2, len(rows.targets)) for each in (1, 8)]
    assert [batch.lanes for (batch,) in teams] == [1, 4]
    alone, shared = (
        sweeps(LocalEdges(CpuRuntime(threads=each), rows), [[16, 8, 4, 2, 1]] * 2, [1, 2])
        for each in (1, 8)
    )
    assert [each.labels.tolist() for each in alone] == [each.labels.tolist() for each in shared]
