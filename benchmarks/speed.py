"""What `bench` does not show: weights, hubs, small graphs, threads, and the time of each phase.

GPU_OVERCOMM_DATA=path/to/data python benchmarks/speed.py
"""

import os
import time
from collections import Counter
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

import gpu_overcomm as oc
from gpu_overcomm.primitives.components import component_labels
from gpu_overcomm.runtime.cpu import CpuRuntime

DATA = Path(os.environ["GPU_OVERCOMM_DATA"])
METHODS = {
    "paper": partial(oc.ego_splitting, preset="paper", device="cpu"),
    "default": partial(oc.ego_splitting, device="cpu"),
    "communities": partial(oc.communities, device="cpu"),
}


def read(name):
    return oc.read_graph(DATA / name / "edges.txt.gz", device="cpu")


def seconds(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def ratio(top, bottom, repeats=3):
    """The two take turns, so that a machine that drifts slows both."""
    return median(seconds(top) / seconds(bottom) for _ in range(repeats))


def with_weights(graph):
    weights = np.random.default_rng(0).integers(1, 6, graph.n_edges)
    return oc.Graph.from_edges(graph.edges.assign(weight=weights), weight=True, device="cpu")


def r_mat(scale=17, n_edges=2_000_000):
    corners = np.random.default_rng(0).choice(4, (n_edges, scale), p=[0.57, 0.19, 0.19, 0.05])
    bits = 1 << np.arange(scale)
    return oc.Graph.from_edges(np.c_[corners // 2 @ bits, corners % 2 @ bits], device="cpu")


def serial_share(method, graph):
    """Of a run on one thread, the part outside the kernels and sorts, which threads share."""
    shared = []

    def timed(function):
        return lambda *arguments: shared.append(seconds(function, *arguments))

    names = ("_run", "_repeat", "sort")
    with patch.multiple(CpuRuntime, **{name: timed(getattr(CpuRuntime, name)) for name in names}):
        whole = seconds(method, graph, threads=1)
    return 1 - sum(shared) / whole


def phases(graph):
    """In units of one pass over the edges, which is what finding the components takes."""
    one_pass = median(seconds(component_labels, CpuRuntime(), graph.record.rows) for _ in range(9))
    marks = [("set-up", time.perf_counter())]
    METHODS["communities"](
        graph, progress=lambda stage, *_: marks.append((stage, time.perf_counter()))
    )
    marks.append(("", time.perf_counter()))
    times = Counter()
    for (stage, start), (_, end) in pairwise(marks):
        times[stage] += end - start
    passes = ", ".join(f"{stage} {each / one_pass:.1f}" for stage, each in times.items())
    return f"one pass {1000 * one_pass:.0f} ms; {passes}"


def main():
    for name in ("real/dblp", "lfr/large", "real/twitter"):
        graph, default = read(name), METHODS["default"]
        cost = ratio(partial(default, with_weights(graph)), partial(default, graph), 5)
        print(f"{name}: weights {cost:.2f}x; {phases(graph)}")
        for label, method in METHODS.items():
            gain = ratio(partial(method, graph, threads=1), partial(method, graph, threads=2))
            print(
                f"  {label}: two threads {gain:.2f}x, serial {serial_share(method, graph):.1%}",
                flush=True,
            )

    plain, method = read("lfr/large"), METHODS["communities"]
    films = oc.read_graph(DATA / "real/movies/truth.txt.gz", format="affiliations", device="cpu")
    for name, graph in {
        "blogcatalog": read("labelled/blogcatalog"),
        "R-MAT": r_mat(),
        "films": films,
    }.items():
        cost = ratio(partial(method, graph), partial(method, plain)) * plain.n_edges / graph.n_edges
        print(f"{name}, {graph.n_edges:,} edges: {cost:.2f} times LFR's cost an edge", flush=True)

    small = read("labelled/football")
    for label, method in METHODS.items():
        each = median(seconds(method, small) for _ in range(50))
        print(f"{label} on {small.n_edges} edges: {1000 * each:.1f} ms")


if __name__ == "__main__":
    main()
