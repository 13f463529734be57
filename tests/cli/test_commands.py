import json
import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest

from tests.cli import COMMAND, run
from tests.graphs import cliques

TEXT = "from,to\n" + "".join(f"{u},{v}\n" for u, v in [*cliques("abcde", "efghi"), "zz"])


@pytest.fixture
def edges(tmp_path):
    (path := tmp_path / "edges.csv").write_text(TEXT)
    return path


def test_detect_writes_communities_and_one_line_of_summary():
    result = run("detect", "-", "--device", "cpu", stdin=TEXT)
    assert result.stdout == "a\tb\tc\td\te\ne\tf\tg\th\ti\n"
    assert re.fullmatch(
        r"10 nodes, 20 edges: 2 communities, 1 node in several, 1 in none; cpu, [\d.]+ s "
        r"\(header skipped; 1 loop dropped\)\n",
        result.stderr,
    )


def test_detect_then_score(edges, tmp_path):
    (truth := tmp_path / "truth.txt").write_text("a b c d e\ne f g h\n")
    assert run("detect", edges, "-o", tmp_path / "found.csv", "--quiet").stderr == ""
    scores = json.loads(
        run("score", tmp_path / "found.csv", truth, "--graph", edges, "--json").stdout
    )
    assert scores["f1"] == pytest.approx((1 + 8 / 9) / 2)
    assert (scores["jaccard"], scores["n_nodes"]) == (1 / 3, 10)
    assert re.search(r"symmetric F1 +1.0000 .*0.5", run("score", truth, truth).stdout)


def test_personas_lists_each_edge_with_its_owners(edges):
    header, *rows = (line.split("\t") for line in run("personas", edges).stdout.splitlines())
    assert header == ["source", "target", "source_owner", "target_owner"]
    assert len(rows) == 20
    assert len({row[side] for row in rows for side in (0, 1) if row[side + 2] == '"e"'}) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.txt"], "cannot read missing.txt"),
        (["missing.txt", "-o", "nowhere/out.txt"], "cannot write nowhere/out.txt"),
        (["{edges}", "-o", "{edges}"], "also the input"),
        (["{edges}", "--preset", "best"], "preset must be one of"),
        (["{edges}", "--weight", "km"], "no column 'km'"),
    ],
)
def test_bad_input_exits_2_with_one_message(edges, arguments, message):
    result = run("detect", *(argument.format(edges=edges) for argument in arguments))
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert edges.read_text() == TEXT


def test_a_closed_pipe_ends_quietly(edges):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "detect", edges], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_terminal_gets_a_progress_bar(edges):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command = [*COMMAND, "detect", edges]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert b"ego-nets" in shown
