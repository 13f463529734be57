import json

import numpy as np
import pytest
from sklearn.datasets import make_blobs

import gpu_overcomm as oc
from gpu_overcomm.bench import contenders, peers, report, runner, worker
from tests.cli import run
from tests.graphs import cliques

pytestmark = pytest.mark.slow

GROUPS = [range(start, start + 8) for start in range(0, 35, 7)]


def test_the_command_gives_a_table_json_and_a_chart(tmp_path):
    (tmp_path / "edges.txt").write_text("".join(f"n{u} n{v}\n" for u, v in cliques(*GROUPS)))
    oc.Cover([f"n{each}" for each in group] for group in GROUPS).write(tmp_path / "truth.txt")
    files = ["--json", tmp_path / "out.json", "--chart", tmp_path / "out.svg"]
    done = run(
        "bench", tmp_path / "edges.txt", "--contenders", "paper,networkx-ego-splitting", *files
    )
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "out.json").read_text())
    ours, on_gpu, theirs = results["graphs"][0]["results"]
    assert (ours["nmi"], theirs["nmi"], len(ours["runs"])) == (1, 1, 3)
    assert ours["speedup"] == {"networkx-ego-splitting": theirs["seconds"] / ours["seconds"]}
    assert {"ego-nets", "label propagation"} <= ours["phases"].keys()
    assert ("seconds" in on_gpu) == (results["machine"]["gpu"] is not None)
    assert "vs networkx-ego-splitting" in done.stdout
    assert "networkx-ego-splitting" in (tmp_path / "out.svg").read_text()


def test_what_cannot_run_shows_as_not_run(monkeypatch):
    monkeypatch.setitem(contenders.PEERS, "lfm", "no_such_package")
    graph, rules = oc.Graph.from_edges(cliques(*GROUPS)), runner.Rules(1, 1, time_limit=0.01)
    results = runner.contest(graph, None, ["lfm", "slpa"], rules, print)
    table = report.graph_table({"name": "ring", "nodes": 36, "edges": 140, "results": results})
    assert "- lfm: no_such_package is not installed\n- slpa: over the limit of 0.01 s" in table


@pytest.mark.parametrize("name", sorted(contenders.PEERS.keys() - contenders.ON_POINTS))
def test_each_peer_is_called_rightly(tmp_path, name):
    pytest.importorskip(contenders.PEERS[name])
    groups = [range(start, start + 10) for start in range(0, 50, 10)]
    timed = getattr(peers, name.replace("-", "_"))(
        oc.Graph.from_edges(cliques(*groups)), 1, tmp_path
    )
    least = 0.6 if name == "bigclam" else 0.9  # it often finds one group twice
    assert oc.metrics.symmetric_f1(timed()(), groups) > least


def test_a_gpu_run_keeps_compilation_and_transfer_apart(gpu, tmp_path):
    runner.write_input(tmp_path, oc.Graph.from_edges(cliques(*GROUPS)), oc.Cover(GROUPS))
    worker.work(tmp_path, "paper", "cuda", threads=1, repeats=1)
    result = json.loads((tmp_path / "result.json").read_text())
    assert {"seconds", "compile_seconds", "transfer_seconds"} <= result.keys()
    assert result["nmi"] == 1


@pytest.mark.slow
def test_points_are_timed_from_the_start_beside_leiden_and_hdbscan(tmp_path):
    points, truth = make_blobs(300, 8, random_state=0)
    np.save(tmp_path / "points.npy", points)
    oc.Cover(dict(enumerate(truth))).write(tmp_path / "truth.txt")
    done = run("bench", tmp_path / "points.npy", "--points", "--repeats", 1, "--json", "-")
    results = json.loads(done.stdout)["graphs"][0]["results"]
    results = {each["contender"]: each for each in results if each["device"] == "cpu"}
    assert list(results) == ["neighbors-communities", "neighbors-leiden", "hdbscan"]
    assert min(each["nmi"] for each in results.values()) > 0.9
    assert "neighbours" in results["neighbors-communities"]["phases"]
