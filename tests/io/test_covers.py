import io
import os

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques

AWKWARD = ["node", "community", "007", "7", "8", "=1+1", "'=x", "# a", "a b", "1 2", "", "[[", "NA"]
text_ids = (
    st.sampled_from(AWKWARD)
    | st.text(" \t\n\r\"',;#%=-{1a\ufeff\x1a", max_size=4)
    | st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4)
)
covers = st.one_of(
    st.lists(st.sets(ids, min_size=1, max_size=4), max_size=6)
    for ids in (text_ids, st.integers(0, 6), st.integers(-(2**63), 2**63 - 1))
)
COVER = oc.ego_splitting([*cliques(["<a&b>", "=SUM(A1)", *"cde"], "efghi"), ("i", "j")])


@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "parquet", "json", "txt.gz"])
@settings(max_examples=250)
@given(communities=covers)
def test_write_then_read_returns_the_cover(tmp_path, suffix, communities):
    oc.Cover(communities).write(path := tmp_path / f"cover.{suffix}")
    assert as_sets(oc.read_cover(path)) == as_sets(communities)


@pytest.mark.parametrize("suffix", ["csv.bz2", "csv.xz", "json.zst", "csv.zip"])
def test_compressed_outputs(tmp_path, suffix):
    COVER.write(path := tmp_path / f"cover.{suffix}")
    assert not path.read_bytes().startswith((b"node", b"{"))
    assert oc.read_cover(path) == COVER


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n3 4\n",
        "# found by another tool\r\n1\t2\t3\t\r\n\r\n3\t4\r\n",
        "1,2,3\n3,4\n",
        "Cluster;Node\nx;1\nx;2\nx;3\ny;3\ny;4\n",
        '"node","community"\n"1","x"\n"2","x"\n"3","x"\n"3","y"\n"4","y"\n',
        "[[1, 2, 3], [3, 4]]",
        '{"x": [1, 2, 3], "y": [3, 4]}',
        "1\t7 \n2\t7 \n3\t7 9 \n4\t9 \n",
    ],
)
def test_other_tools_files(content):
    assert list(oc.read_cover(io.StringIO(content))) == [{1, 2, 3}, {3, 4}]


def test_pairs_without_a_header_need_a_format():
    content = "a,x\nb,x\nc,y\n"
    with pytest.raises(oc.InputError, match="--format"):
        oc.read_cover(io.StringIO(content))
    assert list(oc.read_cover(io.StringIO(content), format="csv")) == [{"a", "b"}, {"c"}]


def test_formulas_are_guarded_unless_that_is_turned_off(tmp_path):
    path = tmp_path / "cover.csv"
    assert "1 id that a spreadsheet would run" in COVER.write(path)[0]
    assert '"\'=SUM(A1)"' in path.read_text()
    assert COVER.write(path, guard_formulas=False) == ()
    assert '"=SUM(A1)"' in path.read_text()
    assert oc.Cover([{-1, 2}]).write(path) == ()


@pytest.mark.parametrize(("suffix", "read"), [("gexf", nx.read_gexf), ("graphml", nx.read_graphml)])
def test_gephi_files_hold_the_graph_and_its_memberships(tmp_path, suffix, read):
    COVER.write(path := tmp_path / f"cover.{suffix}")
    graph = read(path)
    assert graph.number_of_edges() == 21
    found = {node: graph.nodes[node]["memberships"] for node in ("<a&b>", "e", "j")}
    assert found == {"<a&b>": 1, "e": 2, "j": len(COVER.communities_of("j"))}
    assert graph.nodes["e"]["communities"] == "0,1"


@pytest.mark.parametrize(
    ("cover", "name", "message"),
    [
        (COVER, "missing/cover.txt", "No such file"),
        (COVER, "", "a folder"),
        (COVER, "cover.xlsx", "use .txt"),
        (oc.Cover([{1, 2}]), "cover.gexf", "needs the graph"),
        (oc.Cover([{1, "1"}]), "cover.txt", "both be written as '1'"),
        (oc.Cover([{"a\0"}]), "cover.csv", "Use Parquet or JSON"),
        (oc.connected_components([("a", "\x01")]), "cover.gexf", "XML cannot hold"),
    ],
)
def test_refusals_write_nothing(tmp_path, cover, name, message):
    with pytest.raises(oc.InputError, match=message):
        cover.write(tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "cover.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(oc.InputError, match="No space left"):
        COVER.write(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_to_sparse_and_to_cdlib():
    matrix = COVER.to_sparse()
    assert [set(COVER.nodes[matrix[:, [c]].nonzero()[0]]) for c in (0, 1)] == list(COVER)
    evaluation = pytest.importorskip("cdlib.evaluation")
    clustering = COVER.to_cdlib()
    assert as_sets(clustering.communities) == as_sets(COVER)
    assert clustering.graph.number_of_edges() == 21
    assert (
        evaluation.overlapping_normalized_mutual_information_MGH(clustering, clustering).score == 1
    )


def test_a_guessed_encoding_is_announced():
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert list(oc.read_cover(io.BytesIO("Zoë\tb\n".encode("cp1252")))) == [{"Zoë", "b"}]
