"""Ego-splitting on a local Dask cluster, against one process: the cover, time, traffic and memory.

GPU_OVERCOMM_DATA=path/to/data python benchmarks/scale_out.py
"""

import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from distributed import Client

import gpu_overcomm as oc
from gpu_overcomm.bench.worker import peak_bytes
from gpu_overcomm.distributed.cluster import local_cluster
from gpu_overcomm.io.tables.writing import write_frame

WORKER_LIMIT = 700_000_000


def traffic(dask_worker):
    """Bytes sent to other workers and to the client."""
    return dask_worker.transfer_outgoing_bytes_total


def generate(path):
    graph, _ = oc.generators.lfr(1_600_000, 20, 200, minc=10, maxc=200, on=320_000, om=3)
    write_frame(graph.edges, path)


def alone(path, preset):
    oc.ego_splitting([(0, 1)])
    started = time.perf_counter()
    graph = oc.read_graph(path, device="cpu")
    frame = oc.ego_splitting(graph, preset=preset, device="cpu").to_frame()
    return frame, graph.n_edges, time.perf_counter() - started, peak_bytes()


def compare(client, apart, path, preset, partition_counts):
    expected, n_edges, seconds, peak = apart.submit(alone, path, preset).result()
    print(f"{path.parent.name}, {n_edges:,} edges, {preset}: {seconds:.1f} s, {peak / 1e6:.0f} MB")
    for partitions in partition_counts:
        sent, started = sum(client.run(traffic).values()), time.perf_counter()
        found = oc.distributed.ego_splitting(path, client, preset=preset, partitions=partitions)
        seconds = time.perf_counter() - started
        sent = sum(client.run(traffic).values()) - sent
        print(
            f"  {partitions} partitions: {seconds:.1f} s, {sent / n_edges:.0f} bytes an edge",
            end="",
        )
        print(f", same: {found.to_frame().equals(expected)}", flush=True)


def main(data):
    apart = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, apart:
        apart.submit(generate, large := Path(folder) / "edges.txt").result()
        with local_cluster(4, "cpu", memory_limit=WORKER_LIMIT) as cluster, Client(cluster) as live:
            first_workers = live.run(os.getpid)
            compare(live, apart, large, "paper", [24])
            print("worker peaks in MB:", [peak // 10**6 for peak in live.run(peak_bytes).values()])
            restarts = live.run(os.getpid) != first_workers
            print(f"client {peak_bytes() // 10**6} MB; restarts: {restarts}")
        with local_cluster(2, "cpu") as cluster, Client(cluster) as live:
            oc.distributed.ego_splitting([(0, 1), (1, 2)], live)  # imports on the workers
            for name in ("dblp", "enron"):
                for preset in ("paper", "default"):
                    compare(live, apart, data / "real" / name / "edges.txt.gz", preset, [1, 3, 16])


if __name__ == "__main__":
    main(Path(os.environ["GPU_OVERCOMM_DATA"]))
