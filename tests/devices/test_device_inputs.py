"""Files and device objects become the same graph on a GPU as on the CPU."""

from importlib import import_module

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from gpu_overcomm.runtime.degree_bins import COST_CLASSES, LANES
from tests.graphs import as_sets, cliques, edge_set, overlapping

CLASSES = len(LANES) * COST_CLASSES
EDGES = nx.to_pandas_edgelist(overlapping())


def assert_same(found, expected):
    assert found.device == "cuda"
    pd.testing.assert_frame_equal(found.edges.to_pandas(), expected.edges, check_dtype=False)
    assert found.notes == expected.notes


def cupyx_matrix(matrix):
    """As coordinates, since the simulator has no cuSPARSE to convert another form."""
    return import_module("cupyx.scipy.sparse").coo_matrix(matrix.astype(float).tocoo())


def cugraph_of(frame, weight=None, directed=False):
    graph = import_module("cugraph").Graph(directed=directed)
    edges = import_module("cudf").from_pandas(frame)
    graph.from_cudf_edgelist(edges, source="source", destination="target", weight=weight)
    return graph


@pytest.mark.parametrize("spell", [int, "n{}".format, lambda node: 10**12 * node - 5])
def test_cudf_frames(gpu, spell):
    frame = EDGES.assign(source=EDGES["source"].map(spell), target=EDGES["target"].map(spell))
    frame = pd.concat([frame, frame[:5]], ignore_index=True)
    found = oc.Graph.from_edges(import_module("cudf").from_pandas(frame), weight="weight")
    assert_same(found, oc.Graph.from_edges(frame, weight="weight"))


@pytest.mark.parametrize("dtype", ["Int64", "UInt16", "int64[pyarrow]", "Float64"])
def test_cudf_ids_of_nullable_types(gpu, dtype):
    frame = EDGES.astype({"source": dtype, "target": dtype, "weight": "Float64"})
    found = oc.Graph.from_edges(import_module("cudf").from_pandas(frame), weight="weight")
    assert_same(found, oc.Graph.from_edges(EDGES, weight="weight"))


def test_cupy_arrays(gpu):
    rows, matrix = EDGES.to_numpy(), nx.to_numpy_array(overlapping())
    for array in (rows, matrix):
        found = oc.Graph.from_edges(import_module("cupy").asarray(array), weight=True, nodes=[77])
        assert_same(found, oc.Graph.from_edges(array, weight=True, nodes=[77]))


def test_cupyx_matrices(gpu):
    matrix = nx.to_scipy_sparse_array(overlapping(), dtype=float)
    found = oc.Graph.from_edges(cupyx_matrix(matrix), weight=True)
    assert_same(found, oc.Graph.from_edges(matrix, weight=True))


@pytest.mark.parametrize("directed", [False, True])
def test_cugraph_graphs(gpu, directed):
    found = oc.Graph.from_edges(cugraph_of(EDGES, "weight", directed), weight=True)
    expected = oc.Graph.from_edges(EDGES, weight=True)
    pd.testing.assert_frame_equal(found.edges.to_pandas(), expected.edges, check_dtype=False)


def test_label_propagation_answers_cugraph_in_its_own_form(gpu):
    frame = pd.DataFrame(cliques("abcd", "wxyz"), columns=["source", "target"])
    found = oc.label_propagation(cugraph_of(frame)).to_pandas()
    assert list(found.columns) == ["vertex", "partition"]
    assert as_sets(found.groupby("partition")["vertex"].agg(set)) == as_sets(["abcd", "wxyz"])


@pytest.mark.parametrize(
    ("text", "by_cudf"),
    [
        ("source,target,weight\n1,2,0.5\n2,3,1e2\n", True),
        ("# a comment\n007\tNA\n7\tnull\n", True),
        ("a b\r\nb c\r\n", True),
        ("1 2\n2 99999999999999999999\n", False),
        ("1  2\n2 3\n", False),
        ('a,"b, c"\nd,e\n', False),
        ("1,2\n# 3,4\n2,3\n", False),
        ("1,2\r2,3\r", False),
        ("1 2\n2 3 0.5\n", False),
    ],
)
def test_text_files(gpu, tmp_path, monkeypatch, text, by_cudf):
    (path := tmp_path / "edges.txt").write_bytes(text.encode())
    expected = oc.read_graph(path, device="cpu")
    if by_cudf:
        monkeypatch.delattr("pyarrow.csv.read_csv")
    assert_same(oc.read_graph(path, device="cuda"), expected)


def test_parquet_files(gpu, tmp_path):
    EDGES.to_parquet(path := tmp_path / "edges.parquet")
    assert_same(oc.read_graph(path, device="cuda"), oc.read_graph(path, device="cpu"))


def test_a_short_row_gets_the_hosts_message(gpu, tmp_path):
    (path := tmp_path / "edges.csv").write_text("1,2\n2,3\n4\n5,6\n")
    with pytest.raises(oc.InputError, match="line 3"):
        oc.read_graph(path, device="cuda")


@pytest.mark.parametrize(
    ("column", "value", "message"), [("source", np.nan, "missing id"), ("weight", -1, "negative")]
)
def test_bad_frames(gpu, column, value, message):
    frame = EDGES.assign(**{column: EDGES[column].where(EDGES.index != 3, value)})
    with pytest.raises(oc.InputError, match=f"row 3.*{message}"):
        oc.Graph.from_edges(import_module("cudf").from_pandas(frame), weight=True)


def test_device_data_never_visits_the_host(simulated, monkeypatch):
    monkeypatch.setattr("gpu_overcomm.io.text.ends.SAMPLE_ROWS", 50)
    cudf, cupy = import_module("cudf"), import_module("cupy")
    matrix = cupyx_matrix(nx.to_scipy_sparse_array(overlapping()))
    for edges in (
        cudf.from_pandas(EDGES),
        cupy.asarray(EDGES.to_numpy()),
        cugraph_of(EDGES),
        matrix,
    ):
        simulated.reset()
        cover = oc.ego_splitting(edges, weight=False)
        assert isinstance(cover.to_frame(), cudf.DataFrame)
        # Only counts move, and each plan's table of classes, whose size is fixed.
        assert set(simulated.transfers("to device")) == {8 * CLASSES}
        # But an array of floats may be coordinates, which its first rows must rule out.
        sample = edges[:50].nbytes if isinstance(edges, cupy.ndarray) else 1
        assert set(simulated.transfers("to host")) <= {1, 4, 8, 16, 16 * CLASSES, sample}


def test_a_graph_moves_there_and_back(gpu):
    graph = oc.Graph.from_edges(cliques("abcd"), nodes=["z"])
    back = graph.to("cuda").to("cpu")
    assert (edge_set(back), list(back.nodes)) == (edge_set(graph), list("abcdz"))
