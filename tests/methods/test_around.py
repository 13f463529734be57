"""`around` ranks by personalised PageRank, cuts at the best border, and reads only what is near."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from gpu_overcomm.primitives import pagerank
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.cli import run

BLOCKS = nx.planted_partition_graph(8, 30, 0.4, 0.005, seed=0)


def members(frame, query=0):
    return set(frame["node"][frame["member"] & (frame["query"] == query)])


def weighted(seed):
    graph = nx.powerlaw_cluster_graph(120, 3, 0.6, seed=seed)
    weights = 0.2 + np.random.default_rng(seed).random(graph.size())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def test_a_few_members_give_their_community():
    near = oc.around(BLOCKS, [31, 40, 55])
    assert list(near) == ["query", "node", "score", "member"]
    assert members(near) == set(range(30, 60))
    assert near["node"][:3].tolist() == [31, 40, 55]
    assert near["score"].is_monotonic_decreasing
    assert near["node"].is_unique


@pytest.mark.parametrize("seed", range(4))
def test_the_scores_are_networkxs_pagerank_over_strength(seed):
    graph, seeds = weighted(seed), [5, 50 + seed]
    near = oc.around(graph, seeds, size=120, weight="weight").set_index("node")["score"]
    ranks = nx.pagerank(graph, personalization=dict.fromkeys(seeds, 1), tol=1e-12, max_iter=500)
    expected = pd.Series(ranks) / pd.Series(dict(graph.degree(weight="weight")))
    expected = (expected / expected.max())[near.index[2:]]
    assert near.iloc[2:].to_numpy() == pytest.approx(expected.to_numpy(), abs=0.01)


@pytest.mark.filterwarnings("ignore:the seeds have no community")
@pytest.mark.parametrize("seed", range(4))
def test_the_cut_has_the_best_score_of_the_ranking(seed):
    graph = weighted(seed)
    near, total = oc.around(graph, [7, 70], weight="weight"), 2 * graph.size("weight")

    def merit(size):
        first = near["node"][:size]
        volume = nx.volume(graph, first, "weight")
        return (2 * graph.subgraph(first).size("weight") / volume - volume / total) / size**0.1

    best = max(map(merit, range(2, len(near) + 1)))
    assert merit(near["member"].sum()) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("size", [1, 2, 17, 200])
def test_a_size_sets_the_cut_and_the_seeds_stay(size):
    near = oc.around(BLOCKS, [0, 1], size)
    assert near["member"].tolist() == [at < max(size, 2) for at in range(len(near))]


def test_a_size_is_reached_even_along_a_path():
    assert len(members(oc.around(nx.path_graph(500), 0, size=40))) == 40
    with pytest.warns(UserWarning, match="do not lead to 9 nodes"):
        assert members(oc.around(nx.complete_graph(5), 0, size=9)) == set(range(5))


def test_queries_in_one_call_are_as_each_alone_on_any_threads():
    queries = {f"q{at}": [at, at + 1] for at in range(0, 240, 6)}
    graph = oc.Graph.from_edges(BLOCKS)
    together = oc.around(graph, queries, threads=3)
    alone = pd.concat(oc.around(graph, {key: each}, threads=1) for key, each in queries.items())
    pd.testing.assert_frame_equal(together, alone.reset_index(drop=True))
    by_place = oc.around(graph, np.array(list(queries.values())))
    assert members(by_place, 7) == members(together, "q42")


def test_a_tuple_is_one_node_where_the_graph_has_it():
    grid = nx.grid_2d_graph(6, 6)
    assert oc.around(grid, (0, 1))["node"][0] == (0, 1)
    assert oc.around(grid, [(0, 0), (0, 1)])["query"].unique().tolist() == [0]
    assert oc.around(BLOCKS, (0, 1))["node"][:2].tolist() == [0, 1]


def test_weights_decide_where_the_edges_do_not():
    graph = nx.complete_graph(12)
    nx.set_edge_attributes(graph, {(u, v): 9 if u % 2 == v % 2 else 1 for u, v in graph.edges}, "w")
    assert members(oc.around(graph, 0, weight="w")) == set(range(0, 12, 2))


def test_the_sides_of_a_two_mode_graph_stay_apart():
    rows = [(u, f) for u in range(20) for f in range(10) if (u < 10) == (f >= 5)]
    graph = oc.Graph.from_edges(pd.DataFrame(rows, columns=["user", "film"]), two_mode=True)
    for side, users, films in ((1, range(10), range(5, 10)), (2, range(10, 20), range(5))):
        found = oc.around(graph, 0, side=side).query("member").groupby("side")["node"].agg(set)
        assert found.tolist() == [set(users), set(films)]


def test_a_query_costs_the_same_beside_a_hub_and_in_a_larger_graph():
    def with_a_hub(n_spokes):
        spokes = np.c_[np.full(n_spokes, 1000), 1001 + np.arange(n_spokes)]
        return oc.Graph.from_edges(np.vstack([list(nx.complete_graph(8).edges), [0, 1000], spokes]))

    for n_spokes in (200_000, 600_000):
        near = oc.around(with_a_hub(n_spokes), [0, 1], memory_limit="200kB")
        assert members(near) == set(near["node"]) == set(range(8))
    with pytest.warns(UserWarning, match="only to hubs"):
        assert oc.around(with_a_hub(600_000), 1000, memory_limit="200kB")["node"].tolist() == [1000]


def test_a_search_stops_at_the_memory_limit():
    graph = oc.Graph.from_edges(nx.random_regular_graph(8, 30_000, seed=0))
    with pytest.warns(UserWarning, match="memory_limit"):
        assert len(oc.around(graph, 0, 20_000, memory_limit="600kB")) < 5000
    with pytest.raises(oc.InputError, match="too low"):
        oc.around(graph, 0, memory_limit=1000)


def test_seeds_of_two_communities_get_a_note():
    with pytest.warns(
        UserWarning, match=r"1 query, \['b'\], the seeds have no community in common"
    ):
        near = oc.around(BLOCKS, {"a": [0, 9], "b": [0, 100]})
    assert "no community in common" in near.attrs["notes"][0]
    assert {0, 100} <= members(near, "b")


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        ([1, 999, "x"], "999 is not a node of the graph, and nor is 'x'"),
        ([], "no seeds"),
        ({"a": [1], "b": []}, r"\['b'\], there are no seeds"),
    ],
)
def test_bad_seeds_are_named(seeds, message):
    with pytest.raises(oc.InputError, match=message):
        oc.around(BLOCKS, seeds)


def test_too_little_room_changes_nothing(monkeypatch):
    rows, runtime = oc.Graph.from_edges(weighted(0), weight=True).record.rows, CpuRuntime()
    pushing = pagerank.Pushing(rows, Csr(np.arange(41), np.arange(40, dtype="i4")), 0.8, 1e-3)
    roomy, ranked = pagerank.visits(runtime, pushing), oc.around(BLOCKS, [[0], [50], [99]])
    monkeypatch.setattr(pagerank, "_FIRST_ROOM", 2)
    monkeypatch.setattr(pagerank, "_FIRST_ROWS", 3)
    assert (pagerank.visits(runtime, pushing) != roomy).nnz == 0
    pd.testing.assert_frame_equal(oc.around(BLOCKS, [[0], [50], [99]]), ranked)


def test_the_command_writes_the_ranking(tmp_path):
    nx.write_edgelist(BLOCKS, path := tmp_path / "edges.txt", data=False)
    done = run("around", path, "31", "40", "-o", tmp_path / "near.csv")
    assert "30 members" in done.stderr
    assert members(pd.read_csv(tmp_path / "near.csv")) == set(range(30, 60))
    assert run("around", path, "31", "--size", "4").stdout.count("true") == 4


def test_communities_of_several_nodes_come_by_how_many_they_hold():
    cover = oc.Cover([[1, 2, 3, 4], [4, 5, 6], [7, 8]])
    assert cover.communities_of([4, 5]) == [1, 0]
    assert cover.communities_of({8, 99}) == [2]


def test_a_picture_can_be_around_several_nodes():
    graph = nx.ring_of_cliques(6, 5)
    ax = oc.plot.communities(graph, oc.communities(graph), around=[2, 12])
    assert ax.get_title().startswith("10 of 30 nodes")


def test_a_search_goes_on_until_it_has_passed_a_large_community():
    graph = nx.planted_partition_graph(8, 500, 0.04, 0.0005, seed=0)
    assert len(members(oc.around(graph, [0, 1, 2])) ^ set(range(500))) < 25
