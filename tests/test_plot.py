import io

import matplotlib.figure
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from scipy.spatial.distance import pdist, squareform

import gpu_overcomm as oc
from gpu_overcomm.plot.figures import GREY
from tests.cli import run
from tests.graphs import cliques

BOWTIE = cliques(["$a_1$", "$\\frac{$", "c", "d", "hub"], ["hub", "w", "x", "y", "z"])


@pytest.fixture
def ax():
    axes = matplotlib.figure.Figure((8, 7)).subplots()
    yield axes
    axes.figure.savefig(io.BytesIO(), format="png")  # text that Matplotlib cannot parse fails here


def n_shapes(ax):
    return len(ax.collections[1].get_paths())


def test_a_shared_node_is_a_pie_and_a_dollar_is_not_mathematics(ax):
    assert oc.plot.communities(BOWTIE, oc.ego_splitting(BOWTIE), ax=ax) is ax
    assert n_shapes(ax) == 8 + 2
    assert len({tuple(colour) for colour in ax.collections[1].get_facecolors()}) == 2
    assert r"\$a_1\$" in [text.get_text() for text in ax.texts]
    assert ax.get_title() == "9 nodes, 2 communities"


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({}, "the largest 200 of 2,000 communities, of 10 members"),
        ({"only": [3, 7]}, "20 of 20,000 nodes, 2 of 2,000 communities"),
        ({"around": 15}, "10 of 20,000 nodes, 1 of 2,000 communities"),
    ],
)
def test_a_large_graph_is_cut_down_and_says_so(ax, options, title):
    groups = [range(start, start + 10) for start in range(0, 20_000, 10)]
    assert (
        oc.plot.communities(cliques(*groups), groups, ax=ax, **options)
        .get_title()
        .startswith(title)
    )


def test_only_unplaced_nodes_are_grey_and_twenty_communities_look_different(ax):
    groups = [range(start, start + 3) for start in range(0, 75, 3)]
    shapes = oc.plot.communities([*cliques(*groups), (0, 99)], groups, ax=ax).collections[1]
    fills, rings = (
        list(map(to_hex, each)) for each in (shapes.get_facecolors(), shapes.get_edgecolors())
    )
    assert [fill == GREY.lower() for fill in fills] == [False] * 75 + [True]
    assert len(set(zip(fills[:60], rings[:60], strict=True))) == 20


def test_labels_take_the_place_of_numbers(ax):
    graph = nx.Graph(cliques(range(4), range(3, 8)))
    nx.set_node_attributes(graph, dict(enumerate("abcdefgh")), "label")
    cover = [range(3, 8), range(4)]
    assert {text.get_text() for text in oc.plot.communities(graph, cover, ax=ax).texts} == set(
        "abcdefgh"
    )
    ax.clear()
    assert [text.get_text() for text in oc.plot.overview(graph, cover, ax=ax).texts] == [
        "#0 d",
        "#1 a",
    ]


def test_the_overviews_circles_go_by_size_and_do_not_overlap(ax):
    graph, truth = oc.generators.lfr(3000, 12, 40, minc=10, maxc=200, on=300, om=2)
    boxes = [
        path.get_extents()
        for path in oc.plot.overview(graph, truth, ax=ax).collections[1].get_paths()
    ]
    radii, centres = (
        np.array([box.width / 2 for box in boxes]),
        [box.p0 / 2 + box.p1 / 2 for box in boxes],
    )
    assert radii**2 / radii[0] ** 2 == pytest.approx(truth.sizes / truth.sizes[0], rel=0.01)
    assert (squareform(pdist(centres)) + np.eye(len(radii)) >= radii[:, None] + radii).all()


def test_levels(ax):
    levels = oc.hierarchy(nx.les_miserables_graph())
    heights = [bar.get_height() for bar in oc.plot.levels(levels, ax=ax).patches]
    assert heights == levels.summary["stability"].tolist()
    assert "steadiest" in ax.texts[levels.best_level].get_text()


def test_an_ego_net(ax):
    assert oc.plot.ego_net(BOWTIE, "hub", ax=ax).get_title() == "hub: 8 neighbours, 2 personas"
    with pytest.raises(oc.InputError, match="'nobody' is not a node"):
        oc.plot.ego_net(BOWTIE, "nobody", ax=ax)


def test_the_graph_beside_its_personas(ax):
    assert list(map(n_shapes, oc.plot.personas(BOWTIE, ax=ax).child_axes)) == [9, 10]


def test_a_chart_that_spans_several_decades(ax):
    assert oc.plot.sizes([range(3), range(500)], ax=ax).get_xlim()[1] > 500


def test_charts(ax):
    cover = [{1, 2, 3}, {3, 4, 5}, {5, 6}]
    assert oc.plot.sizes(cover, ax=ax).lines[0].get_xydata().tolist() == [[2, 1], [3, 2]]
    assert oc.plot.memberships(cover, ax=ax).lines[1].get_xydata().tolist() == [[1, 4], [2, 2]]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


@pytest.mark.parametrize("n_nodes", [0, 1, 3])
def test_nothing_much_to_draw(ax, n_nodes):
    assert n_shapes(oc.plot.communities(nx.empty_graph(n_nodes), [], ax=ax)) == n_nodes
    assert oc.plot.overview(nx.empty_graph(n_nodes), [], ax=ax).get_title().startswith("0 comm")
    assert len(oc.plot.personas(nx.empty_graph(n_nodes), ax=ax).child_axes) == 2


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_command(tmp_path, suffix, start):
    (tmp_path / "cover.txt").write_text("1\t2\t3\n")
    picture = tmp_path / f"picture.{suffix}"
    done = run(
        "plot", "-", tmp_path / "cover.txt", "--around", 3, "-o", picture, stdin="1 2\n2 3\n1 3\n"
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert picture.read_bytes().startswith(start)
