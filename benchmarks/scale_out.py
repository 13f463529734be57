"""A method on a local Dask cluster, against one process: the cover, time, traffic and memory.

python benchmarks/scale_out.py FOLDER --nodes 5100000 --methods paper,default --partitions 16

It goes from Parquet parts to Parquet parts, of an LFR graph with about ten edges a node. The parts
are kept in FOLDER for the next run. The scheduler has a process of its own, as on a real cluster.
"""

import argparse
import hashlib
import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import psutil
from distributed import Client

import gpu_overcomm as oc
from gpu_overcomm.bench.worker import peak_bytes
from gpu_overcomm.distributed.cluster import local_cluster

ROWS_PER_PART = 1 << 22


def apart(function, *arguments):
    """In a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def generate(folder, n_nodes):
    edges = oc.generators.lfr(n_nodes, 20, 200, minc=10, maxc=200, on=n_nodes // 5, om=3)[0].edges
    folder.mkdir(parents=True)
    for start in range(0, len(edges), ROWS_PER_PART):
        edges[start : start + ROWS_PER_PART].to_parquet(folder / f"{start}.parquet", index=False)


def method_of(module, name):
    return (
        module.communities if name == "communities" else partial(module.ego_splitting, preset=name)
    )


def measured(run, output):
    before, started = peak_bytes(), time.perf_counter()
    cover = run()
    cover.write(f"{output}/")
    seconds, peak = time.perf_counter() - started, peak_bytes()
    return seconds, peak, peak - before, hashlib.sha1(cover.record.sets.targets).hexdigest()


def alone(folder, name):
    def run():
        graph = oc.Graph.from_edges(pd.read_parquet(folder), device="cpu")
        return method_of(oc, name)(graph, device="cpu")

    return measured(run, f"{folder}-found")


def spread(folder, name, address, partitions):
    totals = {}

    def note(stage, done, total):
        totals[stage] = max(totals.get(stage, 0), total or 0)  # a sample's are fewer

    with Client(address) as client:
        method = partial(method_of(oc.distributed, name), client=client, device="cpu")
        method([(0, 1), (1, 2)])  # for the imports, here and on the workers
        run = partial(method, folder, partitions=partitions, progress=note)
        return *measured(run, f"{folder}-found"), totals["label propagation"]


def traffic():
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def compare(folder, name, options):
    one_seconds, one_peak, _, expected = apart(alone, folder, name)
    print(f"{name}, one process: {one_seconds:.0f} s, {one_peak / 1e6:,.0f} MB", flush=True)
    limit = {"memory_limit": int(options.share * one_peak)} if options.share else {}
    with local_cluster(options.workers, "cpu", **limit) as cluster, Client(cluster) as client:
        first_workers, sent = client.run(os.getpid), traffic()
        found = apart(spread, folder, name, cluster.scheduler_address, options.partitions)
        seconds, peak, held, digest, n_personas = found
        print(
            f"  {options.workers} workers {limit}: {seconds:.0f} s,",
            f"{seconds / one_seconds:.1f} times;",
            f"same cover: {digest == expected}; traffic {(traffic() - sent) / 1e9:.1f} GB\n ",
            f"workers' peaks {[each // 10**6 for each in client.run(peak_bytes).values()]} MB;",
            f"restarts: {client.run(os.getpid) != first_workers};",
            f"scheduler {peak_bytes() // 10**6} MB\n ",
            f"client {peak // 10**6} MB, of which {held / n_personas:.1f} bytes for each of",
            f"{n_personas:,} personas",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--nodes", type=int, default=510_000)
    parser.add_argument("--methods", default="paper,default,communities")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--partitions", type=int)
    parser.add_argument("--share", type=float, help="a worker's limit, over one process's peak")
    options = parser.parse_args()
    if not (parts := options.folder / f"lfr-{options.nodes}").exists():
        apart(generate, parts, options.nodes)
    for each in options.methods.split(","):
        compare(parts, each, options)
