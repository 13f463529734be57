import shutil

import networkx as nx
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import gpu_overcomm as oc
from tests.graphs import as_sets, edge_set, overlapping

GRAPH = nx.convert_node_labels_to_integers(overlapping(), first_label=1)
FRAME = nx.to_pandas_edgelist(GRAPH)
MATRIX = nx.to_scipy_sparse_array(GRAPH)
WRITERS = {
    "parquet": FRAME.to_parquet,
    "xlsx": lambda path: FRAME.to_excel(path, startrow=2),
    "mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
    "net": lambda path: nx.write_pajek(GRAPH, path),
    "gml": lambda path: nx.write_gml(GRAPH, path),
    "graphml": lambda path: nx.write_graphml(GRAPH, path),
    "graphml.gz": lambda path: nx.write_graphml(GRAPH, path),
    "gexf": lambda path: nx.write_gexf(GRAPH, path),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_same_graph_and_cover(tmp_path, suffix):
    WRITERS[suffix](path := tmp_path / f"graph.{suffix}")
    expected = oc.Graph.from_edges(GRAPH, weight=True)
    for name in (path, shutil.copy(path, tmp_path / "no_extension")):
        graph = oc.read_graph(name, weight=True)
        pd.testing.assert_frame_equal(graph.edges, expected.edges)
        assert graph.n_nodes == len(GRAPH) - (suffix in ("parquet", "xlsx"))
        assert list(oc.ego_splitting(graph)) == list(oc.ego_splitting(expected))


def test_npz_numbers_nodes_from_zero(tmp_path):
    scipy.sparse.save_npz(path := tmp_path / "graph.npz", MATRIX)
    assert edge_set(oc.read_graph(path)) == as_sets((u - 1, v - 1) for u, v in GRAPH.edges)


@pytest.mark.parametrize("suffix", [*WRITERS, "npz"])
def test_a_damaged_file_is_named(tmp_path, suffix):
    path = tmp_path / f"graph.{suffix}"
    WRITERS.get(suffix, lambda path: scipy.sparse.save_npz(path, MATRIX))(path)
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(oc.InputError, match=f"graph.{suffix}"):
        oc.read_graph(path)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('*Vertices 3\n1 "A b"\n2 c\n*Arcslist\n1 2 3\n', [("A b", "c"), ("A b", "3")]),
        ("% why\n*vertices 3\n*matrix\n0 1 0\n1 0 2\n0 2 0\n", [(1, 2), (2, 3)]),
        ("*Vertices 2\n1 a\n2 a\n*Edges\n1 2 0.5 c Blue\n", [(1, 2)]),
        ("graph [ node [ id 1 ] node [ id 2 ]" + " edge [ source 1 target 2 ]" * 2 + "]", [(1, 2)]),
    ],
)
def test_less_common_forms(tmp_path, content, expected):
    (path := tmp_path / "graph").write_text(content)
    assert edge_set(oc.read_graph(path)) == as_sets(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a vertex number"),
        ("*Vertices 99999999999\n*Edges\n1 2\n", "the limit here"),
        ("%%MatrixMarket matrix coordinate pattern general\n9999999999 9999999999 1\n1 2", "limit"),
    ],
)
def test_refusals(tmp_path, content, message):
    (path := tmp_path / "graph").write_text(content)
    with pytest.raises(oc.InputError, match=message):
        oc.read_graph(path)


def test_a_workbooks_edge_sheet_is_found(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "graph.xlsx") as book:
        pd.DataFrame({"from": ["x"], "to": ["y"]}).to_excel(book, sheet_name="Old", index=False)
        pd.DataFrame({"from": ["007"], "to": [7.0]}).to_excel(book, sheet_name="Edges", index=False)
    assert list(oc.read_graph(path).nodes) == ["007", "7"]
    assert list(oc.read_graph(path, sheet="Old").nodes) == ["x", "y"]


@pytest.mark.parametrize(
    ("name", "n_nodes", "n_edges"),
    [
        ("ca-netscience.mtx", 379, 914),
        ("dolphins.net", 62, 159),
        ("fb-pages-food.edges", 620, 2091),
        ("football.gml", 115, 613),
        ("netscience.gml", 1589, 2742),
        ("got-edges.csv", 107, 352),
        ("ia-enron-only.edges", 143, 623),
        ("marsden-edges.csv", 269, 2174),
        ("out.ucidata-zachary", 34, 78),
        ("quakers-network.graphml", 96, 162),
        ("string2.tsv", 15, 14),
        ("lfr-network.dat", 1000, 4588),
    ],
)
def test_public_files(data, name, n_nodes, n_edges):
    graph = oc.read_graph(data / "formats" / name)
    assert (graph.n_nodes, graph.n_edges) == (n_nodes, n_edges)


def test_the_lfr_generators_community_file(data):
    cover = oc.read_cover(data / "formats/lfr-community.dat")
    assert len(cover) == 59
    assert cover == oc.read_cover(data / "lfr/mu0.1/01/truth.txt.gz")


def test_xml_saved_again_as_utf16(tmp_path):
    path = tmp_path / "graph.graphml"
    nx.write_graphml(nx.Graph([("Zoë", "b")]), path)
    path.write_bytes(path.read_text("utf-8").encode("utf-16"))
    assert oc.read_graph(path).nodes.tolist() == ["Zoë", "b"]
