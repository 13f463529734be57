import pickle

import pytest

import gpu_overcomm as oc
from tests.graphs import cliques


def test_a_cover_is_largest_first_without_duplicates():
    cover = oc.Cover([["b", "a"], ["x", "y", "a", "a"], ["a", "b"], []])
    assert list(cover) == [set("axy"), set("ab")]
    assert (cover[-1], cover[:1], cover.sizes.tolist()) == (set("ab"), [set("axy")], [3, 2])
    assert cover.to_frame().to_dict("list") == {"node": list("axyab"), "community": [0, 0, 0, 1, 1]}


def test_communities_of_tells_a_node_in_none_from_a_stranger():
    cover = oc.ego_splitting(oc.Graph.from_edges(cliques(range(5)), nodes=[9]))
    assert (cover.communities_of(0), cover.communities_of(9)) == ([0], [])
    with pytest.raises(oc.InputError, match="not a node"):
        cover.communities_of(8)


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_covers_survive_pickling(preset):
    cover = oc.ego_splitting(cliques(range(5)), preset=preset)
    assert pickle.loads(pickle.dumps(cover)).edge_communities().equals(cover.edge_communities())


def test_text_is_not_a_community():
    with pytest.raises(oc.InputError, match="iterable of sets"):
        oc.Cover(["abc"])


def test_summaries_escape_the_ids():
    graph = oc.Graph.from_edges(cliques(["<script>", "a&b", "\x1b[2J", "d", "e"]))
    for shown in (graph, oc.ego_splitting(graph)):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()
        assert "\\x1b[2J, <script>, a&b, d, e" in str(shown)
