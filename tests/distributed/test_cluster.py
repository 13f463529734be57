"""On a real cluster of separate processes, the cover is the one that one machine finds."""

import errno
import gzip
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import dask.dataframe
import pandas as pd
import psutil
import pytest
from distributed import Client

import gpu_overcomm as oc
from gpu_overcomm.distributed import blocks, cluster, sources, splitting
from gpu_overcomm.distributed import edges as cluster_edges
from gpu_overcomm.distributed.cluster import local_cluster
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.runtime.cpu import CpuRuntime
from tests.cli import COMMAND, run
from tests.graphs import overlapping

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]


@pytest.fixture(scope="module")
def client():
    # Dask would retire a worker that is down again 15 seconds after an earlier kill.
    patience = dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"})
    with patience, local_cluster(2, "cpu") as local, Client(local, set_as_default=False) as live:
        yield live


@pytest.fixture(scope="module")
def edges():
    """Weighted, with text ids of which most look like numbers, and with loops and repeats."""
    frame = oc.generators.lfr(1500, 12, 90, 0.2, on=300, om=2)[0].edges
    frame = pd.concat([frame, frame[::7], frame.assign(target=frame["source"])[:5]])
    frame["weight"] = 0.1 + (frame["source"] * frame["target"]) % 7 / 3
    ids = frame[["source", "target"]].astype(str).replace({"1499": "007", "1498": "Zoë"})
    return frame.assign(**ids).reset_index(drop=True)


def as_if_large(monkeypatch, tiny_arcs=4000):
    """A small graph then takes a large one's route: two blocks, and many launches."""
    monkeypatch.setattr(blocks, "_FEWEST_ARCS_TO_SHARE", 100)
    monkeypatch.setattr(cluster_edges, "_TINY_ARCS", tiny_arcs)
    monkeypatch.setattr(CpuRuntime, "arcs_for_one_team", tiny_arcs)


def with_little_memory(monkeypatch):
    """Then there are more blocks than workers, and no worker holds all the edges at any time."""
    monkeypatch.setattr(blocks, "_BLOCKS_IN_MEMORY", 1)
    monkeypatch.setattr(splitting, "_VISITS_IN_MEMORY", 1)
    real = cluster.Cluster.workers
    monkeypatch.setattr(cluster.Cluster, "workers", lambda self: real(self)._replace(memory=45_000))


def settled_workers(client, killed):
    """Their process ids, once all are up. Dask does not restart one that dies as it starts."""
    for _ in range(1200):
        processes = [nanny.process for nanny in client.cluster.workers.values()]
        pids = [each.pid for each in processes if each and each.status.name == "running"]
        if len(set(pids) - {None, *killed}) == len(processes):
            return pids
        time.sleep(0.1)
    pytest.fail("a worker did not come back")


def assert_same(found, expected):
    assert len(expected) > 0
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())


@pytest.mark.parametrize(("preset", "partitions"), [("default", 1), ("default", 3), ("paper", 16)])
def test_text_ids_weights_and_the_cap(client, edges, preset, partitions, monkeypatch):
    (with_little_memory if partitions == 3 else as_if_large)(monkeypatch)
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


@pytest.mark.parametrize(
    ("options", "partitions"),
    [
        ({}, 1),
        ({"complete": True}, 5),
        ({"resolution": 3, "weight": True}, 4),
        ({"n_communities": 7}, 2),
    ],
    ids=str,
)
def test_communities(client, edges, options, partitions, monkeypatch):
    as_if_large(monkeypatch)
    if "weight" in options:
        with_little_memory(monkeypatch)
        edges = edges.assign(weight=edges["weight"].mask(edges.index % 11 == 0, 0))
    found = oc.distributed.communities(edges, client, partitions=partitions, **options)
    assert_same(found, expected := oc.communities(edges, **options))
    assert set(found.notes) > {note for note in expected.notes if "repeats" not in note}


@pytest.mark.parametrize("is_large", [False, True])
def test_hierarchy(client, edges, is_large, monkeypatch, tmp_path):
    if is_large:
        as_if_large(monkeypatch)
    edges = edges[:4000]
    found = oc.distributed.hierarchy(edges, client, partitions=3, output=tmp_path / "levels.json")
    expected = oc.hierarchy(edges)
    pd.testing.assert_frame_equal(found.summary, expected.summary)
    for level, cover in enumerate(expected):
        assert_same(found[level], cover)
        assert list(found.parents(level)) == list(expected.parents(level))
    assert list(oc.read_hierarchy(tmp_path / "levels.json")) == list(expected)


def test_tree_size_and_confidence(client, edges, monkeypatch):
    as_if_large(monkeypatch)
    monkeypatch.setattr(tuning, "CONFIDENCE_RUNS", 2)
    monkeypatch.setattr(Edges, "arcs_at_once", 0)
    edges = edges[:1500]
    found, expected = (
        oc.distributed.tree(edges, client, partitions=3, max_size=12),
        oc.tree(edges, max_size=12),
    )
    assert len(expected) > 1
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    # Shares across levels need the graph, which the client does not have.
    across = expected.cover().to_frame().drop(columns="share")
    pd.testing.assert_frame_equal(found.cover().to_frame(), across)
    options = {"resolution": 1, "confidence": True}
    assert_same(
        oc.distributed.communities(edges, client, partitions=3, **options),
        oc.communities(edges, **options),
    )


@pytest.mark.parametrize(
    "ids", [lambda u: u + 5, lambda u: 7 * u - 99, lambda u: u.astype("uint16"), lambda u: u / 2]
)
def test_numbers_as_ids(client, ids):
    edges = ids(oc.generators.lfr(300)[0].edges)
    found = oc.distributed.communities(dask.dataframe.from_pandas(edges, 5), client, partitions=3)
    assert_same(found, oc.communities(edges))


def test_components_in_both_phases(client, monkeypatch):
    as_if_large(monkeypatch)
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


@pytest.mark.parametrize(
    "stages",
    [
        ["reading", "shuffling edges", "ego-nets"],
        ["persona graph", "label propagation", "clean-up"],
        ["components", "modularity", "scales", "strengths"],
    ],
    ids=" ".join,
)
def test_a_killed_worker_changes_nothing(client, edges, stages, monkeypatch):
    as_if_large(monkeypatch)
    left, killed = list(stages), []

    def kill_one(stage, done, total):
        if [stage] == left[:1] and done > 0:
            killed.append(min(settled_workers(client, killed)))
            os.kill(killed[-1], signal.SIGKILL)
            settled_workers(client, killed)  # or the next graph would be made as a single block
            left.pop(0)

    found = oc.distributed.communities(edges[:5000], client, partitions=3, progress=kill_one)
    assert not left
    assert_same(found, oc.communities(edges[:5000]))


def test_a_full_scratch_disk_is_named_and_leaves_nothing(client, edges, tmp_path, monkeypatch):
    def fill_up(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(oc.InputError, match=r"No space left on device\. Set --scratch"):
        oc.distributed.communities(path, client, scratch=tmp_path, output=f"{tmp_path}/found/")
    assert list(tmp_path.iterdir()) == [path]


def test_a_worker_that_cannot_free_memory_ends_the_run(edges, monkeypatch):
    monkeypatch.setattr(cluster, "_MOST_STALLS", 1)
    with (
        dask.config.set({"distributed.worker.memory.pause": 0.001}),
        local_cluster(1, "cpu") as full,
        Client(full, set_as_default=False) as live,
        pytest.raises(oc.DeviceError, match="cannot spill"),
    ):
        oc.distributed.communities(edges, live)


def test_ctrl_c_leaves_no_output_and_no_process(tmp_path):
    path, scratch = tmp_path / "edges.csv", tmp_path / "scratch"
    oc.generators.lfr(60_000, 20)[0].edges.to_csv(path, index=False)
    scratch.mkdir()
    command = [
        *COMMAND,
        "communities",
        path,
        "--workers",
        "2",
        "--scratch",
        scratch,
        "-o",
        f"{tmp_path}/found/",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(
            scratch.glob("*/piece-*")
        ):  # the first piece of text
            time.sleep(0.05)
        time.sleep(1)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=60)[1].decode()
    assert (process.returncode, len(children) >= 2) == (130, True)
    assert "Traceback" not in errors
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert sorted(tmp_path.rglob("*")) == [path, scratch]


def test_the_command_starts_its_own_cluster_and_writes_parts(edges, tmp_path):
    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    done = run("detect", path, "--workers", 2, "-o", f"{tmp_path}/found/")
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1), done.stderr
    assert oc.read_cover(tmp_path / "found") == oc.ego_splitting(path)
    done = run(
        "communities", path, "--workers", 1, "--n-communities", 9, "-o", f"{tmp_path}/found/"
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1), done.stderr
    assert oc.read_cover(tmp_path / "found") == oc.communities(path, n_communities=9)
    assert "holds other files" in run("detect", path, "-o", f"{tmp_path}/").stderr


def test_an_unreachable_scheduler():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = run("detect", "-", "--scheduler", address, stdin="1 2\n")
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: cannot reach a Dask scheduler at {address}")


def test_all_parts_take_the_same_ends_and_two_kinds_are_not_merged(client):
    edges = oc.generators.lfr(300)[0].edges.set_axis(["giver", "taker"], axis=1)
    edges.insert(0, "when", pd.date_range("2024-01-01", periods=len(edges)).astype(str))
    found = oc.distributed.communities(dask.dataframe.from_pandas(edges, 40), client, resolution=1)
    assert found == oc.communities(edges, resolution=1)
    ratings = edges.iloc[:, 1:].set_axis(["user", "item"], axis=1)
    with pytest.raises(oc.InputError, match="two kinds of node"):
        oc.distributed.communities(ratings, client)
    assert oc.distributed.communities(ratings, client, resolution=1, two_mode=False) == found
