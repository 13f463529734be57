"""The commands that need no truth."""

import json

import pandas as pd
import pytest

from gpu_overcomm.wording import significant
from tests.cli import run
from tests.graphs import cliques

GROUPS = [range(0, 12), range(11, 20), range(20, 26)]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in cliques(*GROUPS)))
    (tmp_path / "cover.txt").write_text("".join(" ".join(map(str, each)) + "\n" for each in GROUPS))
    rows = (f"{node},N{node},{'=red' if node < 12 else 'blue'}\n" for node in range(26))
    (tmp_path / "nodes.csv").write_text("id,label,team\n" + "".join(rows))
    return tmp_path / "edges.txt", tmp_path / "cover.txt", "--nodes", tmp_path / "nodes.csv"


@pytest.mark.parametrize(
    ("suffix", "read"), [("csv", pd.read_csv), ("parquet", pd.read_parquet), ("json", pd.read_json)]
)
def test_describe_prints_the_top_rows_and_writes_all(files, tmp_path, suffix, read):
    output = tmp_path / f"table.{suffix}"
    done = run(
        "describe", *files, "--by", "team", "--sort", "conductance", "--top", 2, "-o", output
    )
    assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["#", "2", "0"]
    assert "N20, N21" in done.stdout
    assert "2 of 3 communities shown; modularity 0." in done.stderr
    table = read(output)
    assert table["size"].tolist() == [6, 12, 9]
    assert table["rich_in"][1] == "'" * (suffix == "csv") + "=red"


def test_bridges(files):
    assert run("bridges", *files).stdout.splitlines()[1].split() == [
        *("N11", "9.3", "1.95", "19", "#0", "58%,", "#1", "42%")
    ]


def test_score_without_a_truth(files):
    scores = json.loads(run("score", files[1], "--graph", files[0], "--json").stdout)
    assert (scores["node_coverage"], scores["edge_coverage"]) == (1, 1)
    assert 0.4 < scores["modularity"] < 0.6
    assert "--graph" in run("score", files[1]).stderr


def test_bench_without_a_truth_has_no_empty_columns(files):
    done = run("bench", files[0], "--contenders", "paper,networkx-ego-splitting", "--repeats", 1)
    assert "| modularity | nodes covered | edges covered |" in done.stdout
    assert "NMI" not in done.stdout


def test_a_ratio_keeps_two_significant_digits():
    assert list(map(significant, [0.0312, 7, 9.96, 1234, 0])) == [
        "0.031",
        "7.0",
        "10",
        "1,200",
        "0.0",
    ]


@pytest.mark.slow
def test_report_takes_a_cover_or_levels_or_neither(files, tmp_path):
    graph, cover, page = files[0], files[1], tmp_path / "page.html"
    run("communities", graph, "--levels", "-o", tmp_path / "levels.json")
    for given, has_slider in ([cover], False), ([tmp_path / "levels.json"], True), ([], True):
        done = run("report", graph, *given, "-o", page)
        assert done.returncode == 0, done.stderr
        assert ('"scales":null' not in page.read_text()) == has_slider
    assert "an .html file" in run("report", graph, "-o", cover).stderr
