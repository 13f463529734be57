"""Each method from the command line, on a graph that `generate` made for it."""

import json

import pytest

import gpu_overcomm as oc
from tests.cli import run

pytestmark = pytest.mark.slow

CASES = {
    "fast-leader-follower": ("prime-graph --largest 20", "--min-size 2"),
    "leader-follower": ("sequential-communities --n-nodes 200 --n-communities 20", "--finish"),
    "clique": (
        "expected-degree --n-nodes 400 --n-communities 9 --min-size 30 --max-size 40 --alpha 1",
        "",
    ),
    "dense": ("expected-degree --n-nodes 600 --n-communities 6 --alpha 0.8", ""),
    "sparse": ("sparse-model --n-communities 2 --size 400 --b 10", ""),
    "self-determined": (
        "planted-affinities --n-members 200 --n-communities 4 --size 50",
        "--min-size 9",
    ),
    "intersection": (
        "intersection-multigraph --n-communities 5 --memberships 2",
        "--n-communities 5 --memberships 2",
    ),
    "ego-splitting": ("lfr --N 500 --k 20 --mu 0 --minc 30 --on 50 --om 2", ""),
}


@pytest.mark.parametrize("method", CASES)
def test_generate_then_detect(tmp_path, method):
    model, options = CASES[method]
    graph, truth, found = (tmp_path / name for name in ("graph.csv", "truth.txt", "found.json"))
    assert run("generate", *model.split(), "-o", graph, "--truth", truth).returncode == 0
    done = run("detect", graph, "--method", method, *options.split(), "-o", found)
    assert done.returncode == 0, done.stderr
    assert oc.read_cover(found) == oc.Cover(each for each in oc.read_cover(truth) if len(each) > 1)
    assert ("leader" in json.loads(found.read_text())) == ("leader" in method)


def test_lifting_certifying_and_deleting(tmp_path):
    graph, found = tmp_path / "graph.txt", tmp_path / "found.txt"
    graph.write_text("a b\nb c\na c\nc d\nd e\ne f\nd f\n")
    done = run("detect", graph, "--method", "self-determined", "--lift", "direct", "-o", found)
    assert "direct lifting of the undirected graph" in done.stderr
    assert found.read_text() == "a\tb\tc\nd\te\tf\n"
    assert run("certify", graph, found).stdout.splitlines()[1] == "0\t3\t1\t0.333333\t0.666667"
    assert len(run("generate", "delete-edges", graph, "--fraction", 3 / 7).stdout.splitlines()) == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("detect - --method intersection", "needs --n-communities"),
        ("detect - --method clique --alpha 0.5", "--alpha is not an option of --method clique"),
        ("detect - --method self-determined", "--lift"),
        ("detect - --lift direct", "--method self-determined"),
        ("generate lfr --mu 2", "mu must be a number from 0 to 1"),
        ("generate nothing", "No such command"),
    ],
)
def test_mistakes(arguments, message):
    done = run(*arguments.split(), stdin="1 2\n2 3\n")
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False)
