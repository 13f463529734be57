"""On a real cluster of separate processes, the cover is the one that one machine finds."""

import gzip
import os
import signal
import socket

import dask.dataframe
import pandas as pd
import pytest
from distributed import Client

import gpu_overcomm as oc
from gpu_overcomm.distributed import sources
from gpu_overcomm.distributed.cluster import local_cluster
from tests.cli import run
from tests.graphs import overlapping

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]


@pytest.fixture(scope="module")
def client():
    with local_cluster(2, "cpu") as cluster, Client(cluster, set_as_default=False) as live:
        yield live


@pytest.fixture(scope="module")
def edges():
    """Weighted, with text ids of which most look like numbers, and with loops and repeats."""
    frame = oc.generators.lfr(1500, 12, 90, 0.2, on=300, om=2)[0].edges
    frame = pd.concat([frame, frame[::7], frame.assign(target=frame["source"])[:5]])
    frame["weight"] = 0.1 + (frame["source"] * frame["target"]) % 7 / 3
    ids = frame[["source", "target"]].astype(str).replace({"1499": "007", "1498": "Zoë"})
    return frame.assign(**ids).reset_index(drop=True)


def assert_same(found, expected):
    assert len(expected) > 0
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())


@pytest.mark.parametrize(("preset", "partitions"), [("default", 1), ("default", 3), ("paper", 16)])
def test_text_ids_weights_and_the_cap(client, edges, preset, partitions):
    options = {"preset": preset, "weight": preset == "default", "max_neighbors": 40}
    frame = dask.dataframe.from_pandas(edges, npartitions=4)
    found = oc.distributed.ego_splitting(frame, client, partitions=partitions, **options)
    assert_same(found, oc.ego_splitting(edges, **options))


@pytest.mark.parametrize(
    ("name", "preset", "partitions"), [("dblp", "paper", 3), ("enron", "default", 16)]
)
def test_real_graphs(client, data, name, preset, partitions):
    path = data / "real" / name / "edges.txt.gz"
    found = oc.distributed.ego_splitting(path, client, preset=preset, partitions=partitions)
    assert_same(found, oc.ego_splitting(path, preset=preset))


def test_components_in_both_phases(client):
    options = {
        "preset": "paper",
        "local_clustering": "components",
        "global_clustering": "components",
    }
    found = oc.distributed.ego_splitting(overlapping(), client, partitions=3, **options)
    assert_same(found, oc.ego_splitting(overlapping(), **options))


@pytest.mark.parametrize("form", ["gzip", "utf-16", "bare", "csv parts", "parquet parts"])
def test_files_are_read_in_pieces(client, edges, tmp_path, monkeypatch, form):
    monkeypatch.setattr(sources, "_LEAST_PIECE_BYTES", 20_000)
    path, options = tmp_path / "edges", {"weight": True, "global_clustering": "components"}
    if form == "gzip":
        path.write_bytes(gzip.compress(b"My graph\n" + edges.to_csv(index=False).encode()))
    elif form == "utf-16":
        edges.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    elif form == "bare":
        edges.to_csv(path, sep=" ", header=False, index=False, lineterminator="\r")
    else:
        path.mkdir()
        (path / "_SUCCESS").touch()
        for number in range(3):
            write = getattr(edges[number::3], f"to_{form.split()[0]}")
            write(path / str(number), index=False)
    found = oc.distributed.ego_splitting(path, client, **options)
    assert_same(found, oc.ego_splitting(edges, **options))


def test_a_failed_run_names_the_line_and_leaves_no_output(client, edges, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_LEAST_PIECE_BYTES", 20_000)
    (tmp_path / "edges.csv").write_text(edges.to_csv(index=False) + "a,b,-1\n")
    with pytest.raises(oc.InputError, match=f"edges.csv, line {len(edges) + 2}: the weight '-1'"):
        oc.distributed.ego_splitting(tmp_path / "edges.csv", client, output=f"{tmp_path}/found/")
    assert [path.name for path in tmp_path.iterdir()] == ["edges.csv"]


@pytest.mark.parametrize("stage", ["ego-nets", "label propagation", "clean-up"])
def test_a_killed_worker_changes_nothing(client, edges, stage):
    client.wait_for_workers(2)
    victims = [min(client.run(os.getpid).values())]

    def kill_one(current, done, total):
        if current == stage and done > 0 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    found = oc.distributed.ego_splitting(edges, client, partitions=3, progress=kill_one)
    assert not victims
    assert_same(found, oc.ego_splitting(edges))


def test_the_command_starts_its_own_cluster_and_writes_parts(edges, tmp_path):
    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    done = run("detect", path, "--workers", 2, "-o", f"{tmp_path}/found/")
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1), done.stderr
    assert oc.read_cover(tmp_path / "found") == oc.ego_splitting(path)
    assert "holds other files" in run("detect", path, "-o", f"{tmp_path}/").stderr


def test_an_unreachable_scheduler():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = run("detect", "-", "--scheduler", address, stdin="1 2\n")
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: cannot reach a Dask scheduler at {address}")
