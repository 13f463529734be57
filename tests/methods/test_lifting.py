import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from gpu_overcomm.methods.self_determined import walks

KARATE = nx.karate_club_graph()


def matrix(system):
    """The affinities for others, with nodes numbered from 0."""
    frame, values = system.to_frame(), np.zeros((system.n_members,) * 2)
    values[frame["member"], frame["choice"]] = frame["weight"]
    assert (values.diagonal() == 1).all()
    return values - np.eye(len(values))


def exact(graph, lifting):
    values = np.zeros((len(graph),) * 2)
    if lifting == "resistance":
        rows = nx.resistance_distance(graph, weight="weight", invert_weight=False)
    elif lifting == "shortest-path":
        rows = dict(
            nx.all_pairs_dijkstra_path_length(graph, weight=lambda u, v, e: 1 / e["weight"])
        )
    elif lifting == "pagerank":
        rows = {
            u: nx.pagerank(graph, personalization={u: 1}, tol=1e-13, max_iter=999) for u in graph
        }
    else:
        rows = {u: {v: edge["weight"] for v, edge in graph[u].items()} for u in graph}
    for u, row in rows.items():
        for v in row.keys() - {u}:
            values[u, v] = 1 / row[v] if lifting in ("resistance", "shortest-path") else row[v]
    return values / values.max(1, keepdims=True).clip(min=1e-4)


@pytest.mark.parametrize("lifting", ["direct", "shortest-path", "pagerank", "resistance"])
def test_each_lifting_equals_its_definition_and_keeps_the_strongest(lifting):
    expected, options = exact(KARATE, lifting), {"weight": True, "tolerance": 1e-10}
    assert matrix(oc.lift(KARATE, lifting, **options)) == pytest.approx(expected, abs=1e-6)
    few = matrix(oc.lift(KARATE, lifting, max_choices=4, **options))
    assert np.sort(few)[:, -4:] == pytest.approx(np.sort(expected)[:, -4:], abs=1e-6)
    assert few[few > 0] == pytest.approx(expected[few > 0], abs=1e-6)
    assert np.count_nonzero(few, axis=1).max() == 4


@pytest.mark.parametrize("lifting", ["direct", "shortest-path", "pagerank"])
def test_direction_is_followed(lifting):
    graph = nx.gnp_random_graph(15, 0.2, seed=3, directed=True)
    nx.set_edge_attributes(graph, {(u, v): 2 + u * v % 3 for u, v in graph.edges}, "weight")
    for given in (graph, oc.Graph.from_edges(nx.to_pandas_edgelist(graph), weight=True)):
        lifted = oc.lift(given, lifting, weight=True, tolerance=1e-10)
        assert matrix(lifted) == pytest.approx(exact(graph, lifting), abs=1e-6)


def test_rows_listed_one_way_are_undirected_unless_told_otherwise():
    assert matrix(oc.lift([(0, 1)])).tolist() == [[0, 1], [1, 0]]
    assert matrix(oc.lift([(0, 1)], directed=True)).tolist() == [[0, 1], [0, 0]]
    assert matrix(oc.lift(nx.DiGraph([(0, 1)]))).tolist() == [[0, 1], [0, 0]]
    assert matrix(oc.lift(nx.DiGraph([(0, 1)]), directed=False)).tolist() == [[0, 1], [1, 0]]
    with pytest.raises(oc.InputError, match="has no direction"):
        oc.lift(oc.Graph.from_edges([(0, 1)]), directed=True)


def test_the_approximations_are_close(monkeypatch):
    assert matrix(oc.lift(KARATE, "pagerank", weight=True)) == pytest.approx(
        exact(KARATE, "pagerank"), abs=0.03
    )
    monkeypatch.setattr(walks, "MOST_EXACT_NODES", 0)
    estimated = matrix(oc.lift(KARATE, "resistance", weight=True))
    errors = np.abs(estimated - exact(KARATE, "resistance"))[estimated > 0]
    assert len(errors) > 900
    assert errors.mean() < 0.07


@pytest.mark.parametrize("lifting", ["direct", "shortest-path", "pagerank", "resistance"])
def test_separate_parts_have_no_affinity(lifting):
    graph = nx.disjoint_union_all([nx.complete_graph(4), nx.empty_graph(1), nx.complete_graph(5)])
    found = oc.self_determined_communities(oc.lift(graph, lifting), alpha=0.95, beta=0.05)
    assert list(found) == [set(range(5, 10)), set(range(4))]
    assert oc.lift(nx.empty_graph(0), lifting).n_members == 0


def test_files_and_frames(tmp_path):
    expected = oc.AffinitySystem.from_facets({"a": {"home": ["b", "c"], "work": ["c"]}}).to_frame()
    frame = pd.DataFrame(
        {"Facet": ["home", "work", "home"], "Rank": [2, 1, 1], "Member": "a", "Choice": [*"ccb"]}
    )
    frame.to_parquet(tmp_path / "ranks.parquet")
    frame.to_excel(tmp_path / "ranks.xlsx", index=False)
    for source in (io.StringIO(frame.to_csv(sep=";", index=False)), *tmp_path.iterdir()):
        assert oc.read_affinities(source).to_frame().equals(expected)
    assert oc.AffinitySystem.from_facets(frame).to_frame().equals(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("member,choice,rank\na,b,1\nb,a,1\na,b,2\n", "line 4: 'a' chooses 'b' twice"),
        ("member,choice,rank\na,b,1\nb,a,top\n", "line 3: the rank 'top' is not a number"),
        ("1 2\n2 3\n", "--lift"),
    ],
)
def test_faulty_files(text, message):
    with pytest.raises(oc.InputError, match=message):
        oc.read_affinities(io.StringIO(text))
