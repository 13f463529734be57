"""Ordinary tables: which columns are the ends, and what their values mean."""

import io
import json
import os
import signal
import subprocess
import sys
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import gpu_overcomm as oc
from tests.graphs import as_sets, edge_set

NETWORK = nx.relabel_nodes(nx.connected_caveman_graph(12, 6), lambda node: node + 100)
U, V = np.array(NETWORK.edges).T
N = len(U)
RANDOM = np.random.default_rng(0)
WORDS = np.array([f"name{chr(97 + at % 26)}{chr(97 + at // 26)}" for at in range(200)])
TIMES = 1_700_000_000 + 7 * np.arange(N)
DAYS = pd.date_range("2024-01-01", periods=N, freq="5h").astype(str)
KINDS = RANDOM.choice(["likes", "knows", "pays"], N)
RELATIONS = RANDOM.choice([f"relation_{at}" for at in range(40)], N)
TOKENS = RANDOM.choice([f"0x{at:03x}" for at in range(30)], N)
RATINGS, AMOUNTS = RANDOM.integers(1, 6, N), RANDOM.random(N).round(3) * 90

# Each has a header, or else numbers for names, and then the names of its two ends.
TABLES = {
    "a token first": (
        {"token": TOKENS, "from_address": U, "to_address": V},
        "from_address",
        "to_address",
    ),
    "times that pair up": (
        {"start_time": DAYS, "end_time": DAYS, "start_station": U, "end_station": V},
        "start_station",
        "end_station",
    ),
    "start and end are times": (
        {"start": TIMES, "end": TIMES + 5, "who": U, "whom": V},
        "who",
        "whom",
    ),
    "a date first": ({"when": DAYS, "giver": WORDS[U], "taker": WORDS[V]}, "giver", "taker"),
    "a kind between": ({"doer": WORDS[U], "deed": KINDS, "victim": WORDS[V]}, "doer", "victim"),
    "a rating between": ({"rater": U, "rating": RATINGS, "rated": V}, "rater", "rated"),
    "an amount between": (
        {"debtor": WORDS[U], "owed": AMOUNTS, "creditor": WORDS[V]},
        "debtor",
        "creditor",
    ),
    "a key first": (
        {"ticket": np.arange(N) + 9000, "opener": WORDS[U], "closer": WORDS[V]},
        "opener",
        "closer",
    ),
    "an id that repeats": ({"id": U, "pal": V, "since": DAYS}, "id", "pal"),
    "a film's genre": ({"actor": WORDS[U], "film": V, "genre": RELATIONS[V % 30]}, "actor", "film"),
    "lists in cells": (
        {"gene": U, "regulates": V, "papers": [f"{at};7" for at in U]},
        "gene",
        "regulates",
    ),
    "bare seconds": ({0: TIMES, 1: U, 2: V}, 1, 2),
    "bare ticks and classes": ({0: np.arange(N) // 3 * 20, 1: U, 2: V, 3: KINDS, 4: KINDS}, 1, 2),
    "bare triples": ({0: WORDS[U], 1: RELATIONS, 2: WORDS[V]}, 0, 2),
    "bare values after": ({0: U, 1: V, 2: RATINGS, 3: TIMES}, 0, 1),
    "two sides and a count": ({0: U, 1: V + 900, 2: RANDOM.geometric(0.4, N)}, 0, 1),
    "two sides and a remark": (
        {"tree": WORDS[U], "bird": V, "remark": DAYS + " seen"},
        "tree",
        "bird",
    ),
}


def read(tmp_path, content, name="table.csv", **options):
    (tmp_path / name).write_text(content)
    return oc.read_graph(tmp_path / name, **options)


def as_text(edges):
    return {frozenset(map(str, edge)) for edge in edges}


@pytest.mark.parametrize("form", ["text", "frame", "parquet"])
@pytest.mark.parametrize(("columns", "source", "target"), TABLES.values(), ids=TABLES)
def test_the_ends_are_found_from_their_names_or_their_values(
    tmp_path, columns, source, target, form
):
    frame = pd.DataFrame(columns)
    if form == "parquet":
        frame.to_parquet(tmp_path / "table.parquet")
        graph = oc.read_graph(tmp_path / "table.parquet")
    elif form == "text":
        graph = read(tmp_path, frame.to_csv(index=False, header=isinstance(source, str)))
    else:
        graph = oc.Graph.from_edges(frame)
    assert as_text(edge_set(graph)) == as_text(zip(frame[source], frame[target], strict=True))


def test_a_hub_at_the_top_of_a_long_file_is_no_kind_of_edge(tmp_path):
    sources = np.sort(np.append(np.zeros(900, int), RANDOM.integers(1, 900, 4000)))
    frame = pd.DataFrame(
        {
            "tree": sources,
            "bird": RANDOM.integers(1000, 1900, 4900),
            "n": RANDOM.integers(0, 900, 4900) + 5000,
        }
    )
    assert read(tmp_path, frame.to_csv(index=False)).nodes.max() < 1900


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (
            {0: TOKENS, 1: WORDS[U], 2: U, 3: WORDS[V], 4: V},
            ["--source 2 --target 4", "--source 3 --target 5"],
        ),
        (
            {"user": U, "tag": RELATIONS, "movie": V + 900},
            ["--source user --target tag", "--source user --target movie"],
        ),
        ({"book": U, "rating": RATINGS}, ["no two columns"]),
        ({0: U, 1: RATINGS, 2: V + 900}, ["--source 1 --target 3"]),
        ({"Source": WORDS[U], "Type": ["Undirected"] * N, "Weight": RATINGS}, ["no two columns"]),
    ],
)
def test_a_table_with_several_readings_is_refused_with_the_options(tmp_path, columns, options):
    with pytest.raises(oc.InputError) as refusal:
        read(tmp_path, pd.DataFrame(columns).to_csv(index=False, header=0 not in columns))
    assert [each for each in options if each not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("0,1,2,share", zip(WORDS[U], WORDS[V], RATINGS, AMOUNTS, strict=True)),
        ("#giver,taker,amount", zip(WORDS[U], WORDS[V], AMOUNTS, strict=True)),
        ("payer,payee,amount", zip(np.arange(N) % 4, WORDS[U], WORDS[V], AMOUNTS, strict=True)),
    ],
    ids=["numbers among its names", "a comment", "a row label that repeats"],
)
def test_a_header_is_no_edge(tmp_path, header, rows):
    graph = read(tmp_path, "\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    assert edge_set(graph) == as_sets(zip(WORDS[U], WORDS[V], strict=True))


@pytest.mark.parametrize("row", ["{}.0,{}.0,4", "00{},00{},4", "{},{},"])
def test_users_stay_apart_from_films_however_the_numbers_are_written(tmp_path, row):
    rows = [row.format(user, film) for user in range(1, 7) for film in range(1, 6)]
    graph = read(tmp_path, "\n".join(["userId,movieId,rating", *rows]))
    assert (graph.n_nodes, graph.n_edges) == (11, 30)


def test_rows_with_a_blank_end_are_dropped_only_on_request(tmp_path):
    content = "source,target,weight\na,b,1\nb,,\n,c,2\nb,c,3\n"
    frame = pd.read_csv(io.StringIO(content))
    for reader in (
        lambda **more: read(tmp_path, content, **more),
        lambda **more: oc.Graph.from_edges(frame, **more),
    ):
        with pytest.raises(oc.InputError, match="drop_missing=True"):
            reader()
        graph = reader(drop_missing=True, weight=True)
        assert graph.edges.to_numpy().tolist() == [["a", "b", 1], ["b", "c", 3]]
        assert "2 rows with a blank end dropped" in graph.notes


AWKWARD = [1e-05, 2.5e-07, 3e20, 1e15, 123456789012.0, 0.1, 7.0, 1e-300, 12345.678]
WRITERS = {
    **{f"igraph.{name}": name for name in ("gml", "graphml", "dot", "net", "ncol")},
    "networkx.gml": nx.write_gml,
    "networkx.graphml": nx.write_graphml,
    "networkx.gexf": nx.write_gexf,
    "networkx.net": nx.write_pajek,
    "networkx.edgelist": nx.write_edgelist,
    "networkx.txt": nx.write_weighted_edgelist,
    "networkx.json": lambda graph, path: path.write_text(
        json.dumps(nx.node_link_data(graph, edges="edges"))
    ),
    "networkx.cyjs": lambda graph, path: path.write_text(json.dumps(nx.cytoscape_data(graph))),
    "networkx.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_awkward_weights_come_back_from_every_writer(tmp_path, name):
    graph = nx.Graph((f"n{at}", f"n{at + 1}", {"weight": each}) for at, each in enumerate(AWKWARD))
    if isinstance(writer := WRITERS[name], str):
        theirs = igraph.Graph.TupleList(graph.edges(data="weight"), weights=True)
        theirs.write(str(tmp_path / name), writer)
    else:
        writer(graph, tmp_path / name)
    weights = oc.read_graph(tmp_path / name, weight=True).edges["weight"]
    assert sorted(weights) == pytest.approx(sorted(AWKWARD), rel=1e-12, abs=0)


def test_gml_keeps_text_that_looks_like_a_number(tmp_path):
    nodes = 'node [ id 1 label "a 1e5 b" size NaN ] node [ id 2 label "Inf" size -Inf ]'
    graph = read(tmp_path, f"graph [ {nodes} edge [ source 1 target 2 weight 2E+3 ] ]")
    assert graph.edges.to_numpy().tolist() == [["Inf", "a 1e5 b", 2000]]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("strict graph { a -- b [weight=2]; b -- a [weight=5]; a -- b }", [["a", "b", 5]]),
        (
            "strict digraph { a -> b [weight=2]; b -> a [weight=5]; a -> b [weight=1] }",
            [["a", "b", 6]],
        ),
        ("graph { subgraph s {a} subgraph s {b} -- c }", [["a", "c"], ["b", "c"]]),
        ("graph { subgraph s {a} c -- subgraph s }", [["a", "c"]]),
        ("graph { subgraph s {edge [weight=4]} subgraph s {a -- b} }", [["a", "b", 4]]),
        ("graph { subgraph s {a} subgraph t {subgraph s {b} -- c} }", [["b", "c"]]),
    ],
)
def test_dot_is_read_as_graphviz_reads_it(tmp_path, content, edges):
    assert read(tmp_path, content).edges.to_numpy().tolist() == edges


def test_vosviewers_map_is_a_graph_and_a_cover(tmp_path):
    items = [{"id": at, "label": "abc"[at], "cluster": 1 + at // 2} for at in range(3)]
    links = [{"source_id": 0, "target_id": 2, "strength": 2.5}]
    graph = read(
        tmp_path, json.dumps({"network": {"items": items, "links": links}}), "map.json", names=True
    )
    assert graph.edges.to_numpy().tolist() == [["a", "c", 2.5]]
    assert list(oc.read_cover(tmp_path / "map.json")) == [{0, 1}, {2}]


def test_a_node_table_may_have_decimal_commas(tmp_path):
    (tmp_path / "nodes.csv").write_text("id;height;sum\n1;1,5;1,500\n2;2;2,250\n")
    table = read(tmp_path, "1 2", nodes=tmp_path / "nodes.csv").attributes
    assert table.to_dict("list") == {"height": [1.5, 2], "sum": ["1,500", "2,250"]}


@pytest.mark.parametrize("names", [list("zab"), [1, 2, 3], [2, 0, 1]])
def test_nodes_name_a_matrixs_rows(tmp_path, names):
    matrix = scipy.sparse.coo_array(([1, 1], ([0, 1], [1, 0])), (3, 3))
    graphs = [oc.Graph.from_edges(matrix, nodes=names)]
    if sorted(names) != [0, 1, 2]:  # a table of the rows' own numbers goes by those
        table = pd.DataFrame({"id": names, "age": [7, 8, 9]})
        table.to_csv(tmp_path / "nodes.csv", index=False)
        scipy.sparse.save_npz(tmp_path / "matrix.npz", matrix)
        graphs += [
            oc.Graph.from_edges(matrix, nodes=table),
            oc.read_graph(tmp_path / "matrix.npz", nodes=tmp_path / "nodes.csv"),
        ]
        assert graphs[-1].attributes["age"][names].tolist() == [7, 8, 9]
    for graph in graphs:
        assert (graph.n_nodes, edge_set(graph)) == (3, as_sets([names[:2]]))


def test_igraph_keeps_networkxs_names():
    graph = nx.les_miserables_graph()
    assert edge_set(oc.Graph.from_edges(igraph.Graph.from_networkx(graph))) == as_sets(graph.edges)


@pytest.mark.parametrize("size", [4, 50])
def test_distances_are_offered_and_give_the_near_groups(tmp_path, size):
    truth = np.arange(3 * size) // size
    points = 9 * np.eye(3)[truth] + RANDOM.normal(size=(3 * size, 3))
    points[1] = points[0]
    matrix = pd.DataFrame(cdist(points, points), WORDS[: 3 * size], WORDS[: 3 * size])
    rows = [(u, v, matrix[u][v]) for u, v in combinations(matrix, 2)]
    for content in (
        matrix.to_csv(),
        pd.DataFrame(rows, columns=["from", "to", "km"]).to_csv(index=False),
    ):
        assert "--distances" in str(read(tmp_path, content).notes)
        graph = read(tmp_path, content, distances=True)
        assert "--distances" not in str(graph.notes)
        assert graph.edges["weight"].max() == 1
        assert oc.metrics.nmi(oc.communities(graph), dict(zip(matrix, truth, strict=True))) == 1


def test_the_shortest_of_repeated_distances_counts():
    roads = nx.MultiGraph([(0, 1, {"length": 9}), (0, 1, {"length": 1}), (1, 2, {"length": 3})])
    assert oc.Graph.from_edges(roads, distances=True).edges["weight"].tolist() == [0.5, 0.1]
    with pytest.raises(oc.InputError, match="no room for weights"):
        oc.Graph.from_edges(pd.DataFrame({"a": [1], "b": [2]}), distances=True)


GROUPS = [["ash", "birch", "cedar"], ["cedar", "elm", "fir"]]
ROWS = [(number, node) for number, group in enumerate(GROUPS, 1) for node in group]
COVERS = {
    "a header as a comment": "#method\tcluster number\tcolor\tgene count\tprotein name\n"
    + "".join(f"MCL\t{number}\tc{number}\t3\t{node}\n" for number, node in ROWS),
    "a short one": "#gene\tmodule\n" + "".join(f"{node}\t{number}\n" for number, node in ROWS),
    "joined by bars": "community,size,members\n1,3,ash|birch|cedar\n2,3,cedar|elm|fir\n",
    "lists in cells": pd.DataFrame({"cluster": [1, 2], "nodes": GROUPS}).to_csv(index=False),
    "lines with bars": "ash|birch|cedar\ncedar|elm|fir\n",
    "infomap's table": "path,flow,name\n"
    + "".join(f"{number}:{at},0.{at // 2},{node}\n" for at, (number, node) in enumerate(ROWS)),
    "a banner": "#" * 70 + "\nash birch cedar\ncedar elm fir\n",
}


@pytest.mark.parametrize("content", COVERS.values(), ids=COVERS)
def test_other_tools_tables_of_communities(tmp_path, content):
    (tmp_path / "cover.txt").write_text(content)
    assert oc.read_cover(tmp_path / "cover.txt") == oc.Cover(GROUPS)


def test_infomaps_tree_with_a_plain_header(tmp_path):
    rows = "".join(f'{1 + at // 3}:{at} 0.{at // 2} "n{at}" {at}\n' for at in range(6))
    (tmp_path / "cover.txt").write_text("path flow name node_id\n" + rows)
    assert list(oc.read_cover(tmp_path / "cover.txt")) == [{0, 1, 2}, {3, 4, 5}]


@pytest.mark.parametrize("members", [GROUPS, list(map("|".join, GROUPS))], ids=["lists", "bars"])
def test_a_row_for_each_community_in_parquet(tmp_path, members):
    columns = {"community": [0, 1], "entity_ids": members, "relationship_ids": [["x"], ["y"]]}
    pd.DataFrame({"id": ["u", "v"], **columns}).to_parquet(tmp_path / "cover.parquet")
    assert oc.read_cover(tmp_path / "cover.parquet") == oc.Cover(GROUPS)


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="there is no /dev/full")
@pytest.mark.parametrize("command", ["communities", "communities --levels"])
def test_a_full_standard_output_gets_a_message(tmp_path, command):
    nx.write_edgelist(NETWORK, path := tmp_path / "edges.txt", data=False)
    line = f"{sys.executable} -m gpu_overcomm {command} {path} >/dev/full"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (
        2,
        "error: cannot write to standard output: No space left on device\n",
    )


@pytest.mark.parametrize("name", ["cover.txt", "parts/"])
def test_sigterm_leaves_nothing_half_written(tmp_path, name):
    code = f"""import os, signal, gpu_overcomm as oc
os.fsync = lambda file: signal.raise_signal(signal.SIGTERM)
oc.Cover([[1, 2]]).write("{tmp_path}/{name}")"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM
    assert list(tmp_path.iterdir()) == []
