"""The measures that need no truth, against their definitions, NetworkX, CDlib and SciPy."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.stats import fisher_exact

import gpu_overcomm as oc
from tests.graphs import cliques, graphs_with_sets, overlapping


def weighted(graph):
    return oc.Graph.from_edges(graph, weight=True if graph.number_of_edges() else None)


def tie(graph, node, members):
    return sum(edge["weight"] for other, edge in graph[node].items() if other in members)


@pytest.mark.parametrize("weight", [None, "weight"])
def test_modularity_is_newmans_on_a_partition(weight):
    graph = nx.les_miserables_graph()
    parts = nx.community.louvain_communities(graph, seed=1)
    expected = nx.community.modularity(graph, parts, weight=weight)
    assert oc.metrics.modularity(graph, parts, weight=weight) == pytest.approx(expected, abs=1e-12)


@given(graphs_with_sets())
def test_whole_cover_measures_follow_their_definitions(case):
    graph, cover = case
    counts = Counter(node for members in cover for node in members)
    strengths, total = dict(graph.degree(weight="weight")), 2 * graph.size("weight") or 1
    expected = sum(
        (graph[u].get(v, {"weight": 0})["weight"] - strengths[u] * strengths[v] / total)
        / (counts[u] * counts[v] * total)
        for members in cover
        for u in members
        for v in members
    )
    assert oc.metrics.modularity(weighted(graph), cover) == pytest.approx(expected, abs=1e-12)
    inside = sum(any({u, v} <= members for members in cover) for u, v in graph.edges)
    shares = (len(counts) / len(graph), inside / max(graph.number_of_edges(), 1))
    assert oc.metrics.coverage(graph, cover) == pytest.approx(shares)


@given(graphs_with_sets())
def test_each_row_equals_networkx(case):
    graph, cover = case
    frame, total = oc.describe(weighted(graph), cover), 2 * graph.size("weight")
    assert frame["community"].tolist() == list(range(len(cover)))
    for row, members in zip(frame.itertuples(), cover, strict=True):
        inner, volume = graph.subgraph(members), nx.volume(graph, members, "weight")
        assert (row.size, row.edges) == (len(members), inner.number_of_edges())
        assert row.density == pytest.approx(nx.density(inner))
        if 0 < volume < total:
            assert row.conductance == pytest.approx(nx.conductance(graph, members, weight="weight"))
            assert row.above_chance == pytest.approx(2 * inner.size("weight") * total / volume**2)
        assert row.shared == sum(sum(node in each for each in cover) > 1 for node in members)
        ties = {node: tie(graph, node, members) for node in members}
        assert [ties[node] for node in row.central] == sorted(ties.values(), reverse=True)[:5]
        pulls = [sum(tie(graph, node, each) for node in members) for each in cover]
        pulls[row.community] = 0
        assert pd.isna(row.closest) if max(pulls) == 0 else pulls[row.closest] == max(pulls)


def test_the_measures_equal_cdlibs():
    from cdlib import NodeClustering, evaluation

    graph = nx.Graph(nx.les_miserables_graph().edges)
    cover = oc.ego_splitting(graph)
    theirs, frame = (
        NodeClustering(list(map(list, cover)), graph, overlap=True),
        oc.describe(graph, cover),
    )
    is_small = np.array([nx.volume(graph, each) <= graph.number_of_edges() for each in cover])
    assert is_small.sum() > 3
    for name, measure in {
        "size": evaluation.size,
        "edges": evaluation.edges_inside,
        "density": evaluation.internal_edge_density,
        "conductance": evaluation.conductance,
    }.items():
        expected = np.array(measure(graph, theirs, summary=False))
        assert frame[name][is_small].to_numpy() == pytest.approx(expected[is_small])
    assert oc.metrics.coverage(graph, cover).nodes == pytest.approx(theirs.node_coverage)
    parts = NodeClustering(list(map(list, oc.label_propagation(graph))), graph)
    expected = evaluation.newman_girvan_modularity(graph, parts).score
    assert oc.metrics.modularity(graph, parts) == pytest.approx(expected)


def test_bridges_go_by_how_evenly_they_divide():
    groups = [
        [*"abcd", "even", "lopsided"],
        [*"efgh", "even"],
        [*"ijkl", "even"],
        ["i", "lopsided"],
    ]
    frame = oc.bridges(cliques(*groups), groups)
    assert frame["node"].tolist()[0] == "even"
    rows = frame.set_index("node")
    assert rows.loc["lopsided", "communities"] == [0, 3]
    assert rows.loc["lopsided", "shares"] == pytest.approx([5 / 6, 1 / 6])
    assert rows.loc["even", "spread"] == pytest.approx(13**2 / (25 + 16 + 16))
    assert set(rows.index) == {"even", "lopsided", "i"}
    assert oc.bridges(cliques("abc"), [set("abc")]).empty


GROUPS = [range(0, 30), range(30, 60), range(60, 90)]
RING = nx.cycle_graph(100)


def test_rich_values_have_fishers_p_value_times_the_number_of_tests():
    colours = {node: "red" if node < 24 or node % 10 == 0 else "blue" for node in range(95)}
    frame = oc.describe(RING, GROUPS, by=colours)
    n_red = sum(colour == "red" for colour in colours.values())
    table = [[24, 6], [n_red - 24, 65 - (n_red - 24)]]
    assert frame.loc[0, ["rich_in", "share"]].tolist() == ["red", 0.8]
    assert frame.loc[0, "p_value"] == pytest.approx(
        6 * fisher_exact(table, "greater").pvalue, rel=1e-9
    )


def test_values_that_are_dealt_at_random_are_seldom_called_rich():
    random = np.random.default_rng(0)
    frames = [
        oc.describe(RING, GROUPS, by=pd.Series(random.integers(0, 5, 100))) for _ in range(60)
    ]
    assert sum(frame["rich_in"].notna().any() for frame in frames) <= 4


def test_a_node_may_have_several_values_or_a_measurement():
    graph = nx.cycle_graph(100)
    for node, known in graph.nodes.items():
        known.update(tags=["a", "b"] if node < 30 else ["c"], height=node / 7 + 0.01)
    first = oc.describe(graph, GROUPS, by="tags").loc[0]
    assert [first["rich_in"], first["also_rich_in"][0]["value"]] == ["a", "b"]
    assert oc.describe(graph, GROUPS, by="height").loc[0, "rich_in"] == "0.01 to 3.43857"


@pytest.mark.parametrize(
    ("by", "message"), [("age", "no attributes"), ({"x": 1}, "for no node"), ([1], "a mapping")]
)
def test_a_bad_attribute(by, message):
    with pytest.raises(oc.InputError, match=message):
        oc.describe(RING, GROUPS, by=by)


def test_a_few_strangers_are_left_out_aloud_and_another_graphs_cover_is_refused():
    with pytest.warns(UserWarning, match="1 id not in the graph left out, such as 500"):
        assert oc.describe(RING, [{1, 2, 3}, {500}])["size"].tolist() == [3, 0]
    with pytest.raises(oc.InputError, match="'a', which is not a node"):
        oc.describe(RING, [set("abc")])


def test_a_gpu_gives_the_same_tables(gpu):
    graph = oc.Graph.from_edges(overlapping(), weight=True)
    cover = oc.ego_splitting(graph, preset="paper", device="cpu")
    for measure in (oc.describe, oc.bridges):
        found = measure(graph.to("cuda"), cover, device="cuda")
        pd.testing.assert_frame_equal(found, measure(graph, cover, device="cpu"), check_exact=True)
    for measure in (oc.metrics.modularity, oc.metrics.coverage):
        assert measure(graph, cover, device="cuda") == measure(graph, cover, device="cpu")
    assert oc.report(graph.to("cuda"), cover, device="cuda").html.count("nCommunities") > 1
