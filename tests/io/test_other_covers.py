"""Other tools' files of communities."""

import io
import json
import random

import pytest

import gpu_overcomm as oc
from tests.cli import run
from tests.graphs import as_sets, cliques
from tests.io.writers import lines


def pairs(groups):
    return [(node, label) for label, group in enumerate(groups) for node in group]


def by_node(groups):
    return {
        node: [at for at, group in enumerate(groups) if node in group] for node, _ in pairs(groups)
    }


def joined(values, separator=" "):
    return separator.join(map(str, values))


OVERLAPPING = {
    "circles": lambda c: lines(([f"circle{at}", *each] for at, each in enumerate(c)), "\t"),
    "gmt": lambda c: lines(
        ([f"SET_{at}", "http://example.org/", *each] for at, each in enumerate(c)), "\t"
    ),
    "oslom": lambda c: "".join(
        f"#module {at} size: {len(each)} bs: 0.01\n{joined(each)} \n" for at, each in enumerate(c)
    ),
    "comments": lambda c: "#communities\n" + lines(c),
    "cfinder": lambda c: "# made up\n\n" + lines([f"{at}:", *each] for at, each in enumerate(c)),
    "titles": lambda c: "".join(
        f"Community {at}: {joined(each, ', ')}\n" for at, each in enumerate(c)
    ),
    "demon": lambda c: lines(enumerate(c), "\t"),
    "python sets": lambda c: lines([frozenset(each)] for each in c),
    "python lists": lambda c: lines([each] for each in c),
    "python dict": lambda c: str(dict(enumerate(c))),
    "json by community": lambda c: json.dumps(dict(enumerate(c))),
    "json by node": lambda c: json.dumps(by_node(c)),
    "pairs": lambda c: lines(random.Random(0).sample(pairs(c), len(pairs(c)))),
    "named pairs": lambda c: lines(((node, f"team{label}") for node, label in pairs(c)), "\t"),
    "pairs with strengths": lambda c: lines((*pair, 0.5) for pair in pairs(c)),
    "unusual header": lambda c: "gene,pathway\n" + lines(pairs(c), ","),
    "labels in a row": lambda c: lines([node, *labels] for node, labels in by_node(c).items()),
    "labels in a cell": lambda c: (
        "node,groups\n"
        + lines(((node, joined(each, ";")) for node, each in by_node(c).items()), ",")
    ),
    "lists in a cell": lambda c: (
        "node,communities\n"
        + lines(((node, f'"{each}"') for node, each in by_node(c).items()), ",")
    ),
    "zeros and ones": lambda c: lines(
        [
            ["", *(f"c{at}" for at in range(len(c)))],
            *([node, *(int(node in each) for each in c)] for node in by_node(c)),
        ],
        ",",
    ),
    "infomap states": lambda c: (
        "# path flow name state_id node_id\n"
        + lines(
            (f"{label + 1}:{at}", 0.1, '"a b"', at, node)
            for at, (node, label) in enumerate(pairs(c))
        )
    ),
}
DISJOINT = {
    "tree": lambda c: (
        lines((f"{label + 1}:1:{node}", 0.1, '"a b"', node) for node, label in pairs(c))
        + "*Links undirected\n1 2 0.5\n"
    ),
    "infomap clu": lambda c: (
        "# v2\n# node_id module flow\n" + lines((*pair, 0.01) for pair in pairs(c))
    ),
    "pajek": lambda c: (
        f"*Vertices {len(pairs(c))}\n" + lines([label] for _, label in sorted(pairs(c)))
    ),
    "a label a line": lambda c: lines([label] for _, label in sorted(pairs(c))),
    "gephi": lambda c: (
        "Id,Label,timeset,modularity_class\n"
        + lines(((node, f"n{node}", "", label) for node, label in pairs(c)), ",")
    ),
    "node table": lambda c: (
        "id,name,faction\n"
        + lines(((node, f"n{node}", "xyzwv"[label]) for node, label in pairs(c)), ",")
    ),
    "json labels": lambda c: json.dumps(dict(pairs(c))),
}


@pytest.mark.parametrize("name", OVERLAPPING | DISJOINT)
def test_a_random_cover_comes_back(name):
    for seed in range(25):
        draw = random.Random(seed)
        n_groups = draw.randint(2, 5)
        nodes = draw.sample(range(1, 1 + (n_nodes := n_groups * draw.choice([4, 9, 90]))), n_nodes)
        groups = [nodes[at::n_groups] for at in range(n_groups)]
        if name in OVERLAPPING:
            groups[0].append(groups[1][0])
            groups = (
                [[f"g{node}" for node in each] for each in groups]
                if seed % 2 and "infomap" not in name
                else groups
            )
        content = (OVERLAPPING | DISJOINT)[name](groups)
        content = content.replace("\n", "\r\n") if seed % 3 == 0 else content
        assert as_sets(oc.read_cover(io.StringIO(content))) == as_sets(groups), seed


def test_unsorted_lines_of_members_are_read_as_they_are():
    for seed in range(200):
        draw = random.Random(seed)
        groups = [draw.sample(range(100), draw.randint(3, 9)) for _ in range(draw.randint(1, 30))]
        groups = [[f"g{node}" for node in each] for each in groups] if seed % 2 else groups
        assert as_sets(oc.read_cover(io.StringIO(lines(groups, draw.choice(" \t,"))))) == as_sets(
            groups
        )


def test_a_label_for_no_community_is_none():
    cover = oc.read_cover(io.StringIO("node,cluster\na,0\nb,0\nc,-1\nd,\n"))
    assert (list(cover), list(cover.nodes)) == ([{"a", "b"}], list("abcd"))


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("a,x\nb,x\nc,y\n", {"labels": ["ab", "c"], "snap": ["ax", "bx", "cy"]}),
        (
            "0 7 8\n1 9 6\n2 5 11\n3 12 4\n",
            {
                "named": [{7, 8}, {9, 6}, {5, 11}, {12, 4}],
                "snap": [{0, 7, 8}, {1, 9, 6}, {2, 5, 11}, {3, 12, 4}],
            },
        ),
        (
            '{"a": ["x"], "b": ["y"], "c": ["x", "y"]}',
            {"labels": ["ac", "bc"], "named": ["x", "y", "xy"]},
        ),
    ],
)
def test_two_readings_are_both_named(tmp_path, content, readings):
    (path := tmp_path / "found").write_text(content)
    first, second = readings
    assert (
        f"--found-format to {first} for the first, or to {second}"
        in run("score", path, path).stderr
    )
    for format, expected in readings.items():
        assert as_sets(oc.read_cover(path, format=format)) == as_sets(expected)


def test_a_column_of_communities_can_be_named(tmp_path):
    rows = ((node, node % 2, node % 3) for node in range(12))
    (path := tmp_path / "nodes.csv").write_text("id,sex,floor\n" + lines(rows, ","))
    assert "--found-group" in run("score", path, path).stderr
    done = run("score", path, path, "--found-group", "sex", "--truth-group", "floor")
    assert "2 found, 3 true" in done.stdout


def test_score_fits_a_cover_to_the_graph_or_refuses_it(tmp_path):
    vertices = lines(enumerate("abcdef", 1))
    (graph := tmp_path / "g.net").write_text(
        f"*Vertices 6\n{vertices}*Edges\n" + lines(cliques([1, 2, 3], [4, 5, 6]))
    )
    (found := tmp_path / "g.clu").write_text("*Vertices 6\n1\n1\n1\n2\n2\n2\n")
    (truth := tmp_path / "truth.txt").write_text("a b c\nd e f\n")
    assert json.loads(run("score", found, truth, "--graph", graph, "--json").stdout)["nmi"] == 1
    found.write_text("a x y z\n")
    done = run("score", found, truth, "--graph", graph)
    assert done.returncode == 2
    assert "g.clu: 3 of its 4 ids are not in the graph" in done.stderr


def test_labels_below_a_title_are_not_taken_for_pairs():
    text = "Our teams\n" + lines(((f"p{node}", f"team{node % 2}") for node in range(9)), "\t")
    teams = [[f"p{node}" for node in range(first, 9, 2)] for first in range(2)]
    assert as_sets(oc.read_cover(io.StringIO(text))) == as_sets(teams)


def test_comments_end_at_a_carriage_return():
    text = "#module 0 size: 3\r1 2 3\r#module 1 size: 3\r3 4 5\r"
    assert list(oc.read_cover(io.BytesIO(text.encode()))) == [{1, 2, 3}, {3, 4, 5}]


def test_ids_that_an_earlier_release_quoted_are_no_header():
    cover = oc.read_cover(io.StringIO('community\t"name"\nAnn Lee\n'))
    assert list(cover) == [{"community", "name"}, {"Ann Lee"}]


def test_lines_may_begin_with_the_first_nodes():
    groups = [range(first, 20, 5) for first in range(5)]
    assert as_sets(oc.read_cover(io.StringIO(lines(groups)))) == as_sets(groups)
