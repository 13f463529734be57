import io
import os

import networkx as nx
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques

AWKWARD = ["node", "community", "007", "7", "8", "=1+1", "'=x", "# a", "a b", "1 2", "", "[[", "NA"]
AWKWARD += [
    "circle0",
    "circle1",
    "0:",
    "a:",
    "1:1",
    "*Vertices",
    "id",
    "label",
    "na",
    "-1",
    "[1]",
    "<a",
]
text_ids = (
    st.sampled_from(AWKWARD)
    | st.text(" \t\n\r\"',;#%=-{1a\ufeff\x1a", max_size=4)
    | st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4)
)
covers = st.one_of(
    st.lists(st.sets(ids, min_size=least, max_size=most), max_size=12)
    for least, most in ((1, 1), (2, 2), (3, 3), (1, 6))
    for ids in (text_ids, st.integers(0, 6), st.integers(-(2**63), 2**63 - 1))
)
COVER = oc.ego_splitting([*cliques(["<a&b>", "=SUM(A1)", *"cde"], "efghi"), ("i", "j")])


@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "parquet", "json", "txt.gz"])
@settings(max_examples=250)
@given(communities=covers)
def test_write_then_read_returns_the_cover(tmp_path, suffix, communities):
    oc.Cover(communities).write(path := tmp_path / f"cover.{suffix}")
    assert as_sets(oc.read_cover(path)) == as_sets(communities)


@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "parquet", "json", "gexf", "graphml"])
@settings(max_examples=40)
@given(communities=covers, data=st.data())
def test_a_methods_cover_survives_too(tmp_path, suffix, communities, data):
    ids = {str(node) for each in communities for node in each}
    assume(all(node.isprintable() for node in ids))
    cover = oc.fast_leader_follower(
        oc.Graph.from_affiliations(communities), min_size=data.draw(st.integers(1, 3))
    )
    cover.write(path := tmp_path / f"cover.{suffix}")
    spelled = str if suffix.startswith("g") else lambda node: node  # XML has only text
    found, expected = (
        as_sets(map(spelled, each) for each in one) for one in (oc.read_cover(path), cover)
    )
    assert found == expected


def test_only_what_would_be_misread_is_quoted(tmp_path):
    oc.Cover([{"IDH1", "NODAL", "Idaho", "gene", "a b"}, {"#x", "name"}]).write(
        path := tmp_path / "cover.txt"
    )
    assert path.read_text() == 'IDH1\tIdaho\tNODAL\ta b\tgene\n"#x"\tname\n'


KARATE = nx.karate_club_graph()
KARATE.add_node(99)


@pytest.mark.parametrize("name", ["cover.json", "cover.parquet", "parts/"])
@pytest.mark.parametrize("method", [oc.communities, oc.leader_follower, oc.clique_communities])
def test_json_and_parquet_keep_all_of_a_cover(tmp_path, name, method):
    cover = method(KARATE)
    cover.write(path := f"{tmp_path}/{name}")
    assert_alike(oc.read_cover(path), cover)


@pytest.mark.parametrize("suffix", ["json", "parquet"])
def test_json_and_parquet_keep_all_of_a_hierarchy(tmp_path, suffix):
    levels = oc.hierarchy(KARATE)
    levels.write(path := tmp_path / f"levels.{suffix}")
    found = oc.read_hierarchy(path)
    pd.testing.assert_frame_equal(found.summary, levels.summary)
    for number, level in enumerate(levels):
        assert_alike(found[number], level)
        assert found.parents(number).tolist() == levels.parents(number).tolist()
    assert_alike(oc.read_cover(path), levels.best)
    levels.best.write(path)
    with pytest.raises(oc.InputError, match="one cover and no hierarchy"):
        oc.read_hierarchy(path)


def assert_alike(found, expected):
    assert (list(found.nodes), found.notes) == (list(expected.nodes), expected.notes)
    for frames in ((found.to_frame(), expected.to_frame()), (found.details, expected.details)):
        pd.testing.assert_frame_equal(*frames, atol=1e-6, check_dtype=False)


def test_a_later_version_is_refused():
    with pytest.raises(oc.InputError, match="format version is 99"):
        oc.read_cover(io.StringIO('{"communities": [[1]], "format_version": 99}'))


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


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
def test_formulas_are_guarded_unless_that_is_turned_off(tmp_path, suffix):
    path = tmp_path / f"cover.{suffix}"
    assert "1 id that a spreadsheet would run" in COVER.write(path)[0]
    assert '"\'=SUM(A1)"' in path.read_text()
    assert COVER.write(path, guard_formulas=False) == ()
    assert "=SUM(A1)" in path.read_text()
    assert "'=" not in path.read_text()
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
