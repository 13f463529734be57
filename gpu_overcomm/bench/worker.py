"""Times one contender on one graph, in the process that `runner` starts for it.

It rewrites its result after each run, so what it finished survives the time limit.
"""

import json
import pickle
import re
import resource
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import gpu_overcomm
from gpu_overcomm import devices, metrics
from gpu_overcomm.bench import peers
from gpu_overcomm.bench.contenders import ON_POINTS, OURS
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.outputs import write_bytes
from gpu_overcomm.runtime.cuda import cudf_absence

_SMALLEST_SCORED = 5  # as the ego-splitting paper scores every method


class Stopwatch:
    """A `progress` function that adds up each stage's time, once the device has finished it."""

    def __init__(self, device: str) -> None:
        runtime = devices.runtime_for(device)
        self._wait: Callable[[], None] = runtime.synchronize
        self.restart()

    def restart(self) -> None:
        self._wait()
        self.phases: dict[str, float] = defaultdict(float)
        self._stage, self._since = "set-up", perf_counter()

    def __call__(self, stage: str, done: int = 0, total: int | None = None) -> None:
        if stage != self._stage:
            self._wait()
            self.phases[self._stage] += (now := perf_counter()) - self._since
            self._stage, self._since = stage, now


def work(folder: Path, name: str, device: str, threads: int, repeats: int) -> None:
    graph, truth = pickle.loads((folder / "input.pickle").read_bytes())
    result: dict[str, Any] = {}
    if device == "cuda":
        result["compile_seconds"] = _seconds(_compile, device)
    if device == "cuda" and not cudf_absence():  # without cuDF, each run makes the transfer
        result["transfer_seconds"] = _seconds(lambda: graph.to(device), device)
        graph = graph.to(device)
    watch = Stopwatch(device)
    run = _timed(name, graph, device, threads, watch, folder)
    run()
    runs = []
    for number in range(repeats):
        watch.restart()
        listing = run()
        watch("done")
        runs.append(watch.phases)
        times = [sum(each.values()) for each in runs]
        result |= {"seconds": median(times), "runs": times}
        if name in OURS:
            result["phases"] = {stage: median(each[stage] for each in runs) for stage in runs[0]}
        if number == 0:
            helper = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
            result["peak_bytes"] = max(peak_bytes(), helper if name == "codeseg" else 0)
            result |= _scores(listing, truth, graph)
        write_bytes(folder / "result.json", json.dumps(result).encode())


def peak_bytes() -> int:
    """This process's own. Linux's `ru_maxrss` starts from its parent's."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _timed(
    name: str, graph: Graph, device: str, threads: int, watch: Stopwatch, folder: Path
) -> peers.Timed:
    if name not in OURS:
        timed: peers.Timed = getattr(peers, name.replace("-", "_"))(graph, threads, folder)
        return timed
    function, options = OURS[name]
    points = peers.stored_points(folder) if name in ON_POINTS else None
    where: dict[str, Any] = {"device": device, "threads": threads, "progress": watch}

    def run() -> peers.Listing:
        given = graph if points is None else Graph.from_points(*points, **where)
        cover = getattr(gpu_overcomm, function)(given, **where, **options)
        return lambda: cover

    return run


def _scores(listing: peers.Listing, truth: Any, graph: Graph) -> dict[str, float]:
    least = 1 if truth is None else _SMALLEST_SCORED
    cover = gpu_overcomm.Cover(each for each in map(set, listing()) if len(each) >= least)
    n_placed = int((cover.membership_counts > 0).sum())
    counts = {"communities": len(cover), "memberships": int(cover.sizes.sum()) / max(n_placed, 1)}
    if truth is None:
        return {**counts, **metrics.structure.fit(graph, cover)}
    scores = {"nmi": metrics.nmi(cover, truth, graph.n_nodes), "f1": metrics.f1(cover, truth)}
    return {**counts, **scores}


def _compile() -> None:
    devices.resolve("cuda", tuple(devices.trials.TRIALS))


def _seconds(action: Callable[[], Any], device: str) -> float:
    started = perf_counter()
    action()
    devices.runtime_for(device).synchronize()
    return perf_counter() - started


if __name__ == "__main__":
    work(Path(sys.argv[1]), sys.argv[2], sys.argv[3], int(sys.argv[4]), int(sys.argv[5]))
