import io

import matplotlib.figure
import networkx as nx
import pytest

import gpu_overcomm as oc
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
        ({}, "100 of 20,000 nodes, 10 of 2,000 communities"),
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
