"""How much of a cover an update keeps, how fast it is, and whether it drifts.

python benchmarks/following.py EDGES
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import gpu_overcomm as oc

DRIFT_MODELS = [
    {"k": 20, "mu": 0.3},
    {"k": 12, "mu": 0.4},
    {"k": 10, "mu": 0.1, "on": 200, "om": 2},
    {"k": 10, "mu": 0.3, "on": 200, "om": 2},
    {"k": 20, "mu": 0.1, "on": 1000, "om": 2},
    {"k": 20, "mu": 0.3, "on": 400, "om": 3},
    {"k": 30, "mu": 0.1, "on": 1000, "om": 3, "maxk": 60},
    {"k": 20, "mu": 0.2, "on": 200, "om": 4, "minc": 20, "maxc": 100},
]


def shuffled_edges(graph):
    return np.random.default_rng(0).permutation(graph.edges[["source", "target"]].to_numpy())


def quickest(graph, previous):
    times = []
    for _ in range(3):
        started = time.perf_counter()
        cover = oc.communities(graph, previous=previous)
        times.append(time.perf_counter() - started)
    return cover, min(times)


def share_kept(before, after):
    """Those that have their name, and a Jaccard index of 0.9 with their earlier selves."""
    now = dict(zip(after.names, after, strict=True))
    pairs = ((was, now.get(name, set())) for name, was in zip(before.names, before, strict=True))
    return np.mean([len(was & later) >= 0.9 * len(was | later) for was, later in pairs])


def small_change(path):
    graph = oc.read_graph(path)
    added = np.random.default_rng(0).choice(np.asarray(graph.nodes), (100, 2))
    later = oc.Graph.from_edges(np.vstack([shuffled_edges(graph)[50:], added]))
    before, fresh = oc.communities(graph), quickest(later, None)[1]
    print(f"a fresh run: {fresh:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("memory", "parquet", "json", "csv", "txt"):
            previous = before
            if kind != "memory":
                before.write(previous := Path(folder) / f"cover.{kind}")
            after, seconds = quickest(later, previous)
            print(f"{kind}: {fresh / seconds:.1f}x, {share_kept(before, after):.1%} kept")


def drift(model, seed):
    (first, _), (last, truth) = (oc.generators.lfr(2000, seed=seed + i, **model) for i in (0, 1))
    going, coming, cover = shuffled_edges(first), shuffled_edges(last), oc.communities(first)
    for step in range(1, 51):
        edges = np.vstack([going[len(going) * step // 50 :], coming[: len(coming) * step // 50]])
        cover = oc.communities(edges, previous=cover)
    return oc.metrics.nmi(cover, truth) - oc.metrics.nmi(oc.communities(last), truth)


if __name__ == "__main__":
    small_change(sys.argv[1])
    for model in DRIFT_MODELS:
        print(model, *(f"{drift(model, seed):+.3f}" for seed in (1, 3)))
