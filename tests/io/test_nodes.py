"""Attributes, node tables, names and spellings."""

import io
import pickle

import networkx as nx
import pandas as pd
import pytest

import gpu_overcomm as oc
from tests.graphs import as_sets, edge_set

KARATE = nx.karate_club_graph()
nx.set_node_attributes(KARATE, {node: node / 2 for node in KARATE if node}, "score")
nx.set_node_attributes(KARATE, {node: f"0{node}" for node in KARATE}, "community")


def read(content, **options):
    return oc.read_graph(io.StringIO(content), **options)


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_attributes_pass_from_a_file_to_the_result(tmp_path, write, suffix):
    write(KARATE, tmp_path / "graph")
    graph = oc.read_graph(tmp_path / "graph")
    expected = oc.Graph.from_edges(KARATE).attributes
    pd.testing.assert_frame_equal(graph.attributes[list(expected)], expected, check_dtype=False)
    oc.communities(graph).write(path := tmp_path / f"cover.{suffix}")
    written = getattr(nx, f"read_{suffix}")(path).nodes
    assert (written["3"]["club"], written["3"]["score"]) == ("Mr. Hi", 1.5)
    assert written["3"]["original_community"] == "03"
    assert "score" not in written["0"]


def test_attributes_of_objects_are_a_copy_and_can_be_pickled():
    source = nx.Graph([((0, 1), "b")])
    source.add_node("c", age=3, action=lambda: None)
    graph = pickle.loads(pickle.dumps(oc.Graph.from_edges(source)))
    assert graph.attributes["age"].dropna().to_dict() == {"c": 3}
    assert list(graph.attributes) == ["age"]
    assert oc.Graph.from_edges([(1, 2)]).attributes.index.tolist() == [1, 2]
    igraph = pytest.importorskip("igraph")
    assert (
        oc.Graph.from_edges(igraph.Graph.from_networkx(KARATE)).attributes["club"][33] == "Officer"
    )


@pytest.mark.parametrize(
    "table",
    [
        "id,name,age\n2,Bram,40\n1,Ada,30\n9,Ivo,\n",
        "Staff list\n\nName;Age;Id\nBram;40;2\nAda;30;1\nIvo;NA;9\n".replace(
            "Name;Age", "name;age"
        ),
        '"","key","name","age"\n"1",2,"Bram",40\n"2",1,"Ada",30\n"3",9,"Ivo",NA\n',
        pd.DataFrame({"name": ["Bram", "Ada", "Ivo"], "age": [40, 30, None]}, [2, 1, 9]),
    ],
)
def test_a_node_table_adds_attributes_and_nodes(table):
    def nodes():
        return io.StringIO(table) if isinstance(table, str) else table

    graph = read("1 2\n2 3\n", nodes=nodes())
    assert list(graph.nodes) == [1, 2, 3, 9]
    assert graph.attributes["age"].dropna().to_dict() == {1: 30, 2: 40}
    assert any("--names" in note for note in graph.notes)
    named = read("1 2\n2 3\n", nodes=nodes(), names=True)
    assert edge_set(named) == as_sets([("Ada", "Bram"), ("Bram", "3")])
    assert named.attributes["id"]["Ivo"] == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": io.StringIO("id,age\nx,70\n")}, "no column .* holds the graph's ids"),
        ({"nodes": io.StringIO("id,age\n1,70\n1,80\n")}, "1 has two rows"),
        ({"nodes": io.StringIO("id,age\n1,70\n"), "names": True}, "no labels.*'age'"),
        ({"names": True}, "no labels"),
        ({"project": 3}, "1 or 2"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(oc.InputError, match=message):
        read("1 2\n", **options)


def test_nodes_with_one_name_stay_apart():
    graph = read("1 2\n", nodes=io.StringIO("id,who\n1,Al\n2,Al\n"), names="who")
    assert list(graph.nodes) == ["Al (1)", "Al (2)"]


@pytest.mark.parametrize(
    ("first", "second", "merged"),
    [
        ("2", "2.0", 2),
        ("100000", "1e+05", 100000),
        ("1.5e+06", "1500000", 1500000),
        ("\u00c9", "E\u0301", "\u00c9"),
    ],
)
def test_two_spellings_get_a_note_and_merge_on_request(first, second, merged):
    content = f"from,to\n{first},7\n8,{second}\n"
    assert read(content).n_nodes == 4
    assert "--merge-spellings" in read(content).notes[-1]
    graph = read(content, merge_spellings=True)
    assert (graph.n_nodes, graph.n_edges) == (3, 2)
    assert merged in graph.nodes


def test_ids_that_only_resemble_each_other_never_merge():
    ids = ["1.1", "1.10", "007", "7", "2E3", "2000", "9007199254740993.0", "9007199254740992"]
    content = "from,to\n" + "".join(f"x,{each}\n" for each in ids)
    assert sorted(read(content, merge_spellings=True).nodes) == sorted([*ids, "x"])


def test_a_mark_for_a_missing_id_gets_a_note():
    assert "'NA' is a node" in read("from,to\n1,2\n2,NA\n").notes[-1]
