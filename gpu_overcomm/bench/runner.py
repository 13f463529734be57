"""Runs each contender on each graph, and gathers the results."""

import json
import pickle
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from gpu_overcomm.bench.contenders import OURS, PEERS
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import sets_in
from gpu_overcomm.devices import gpu
from gpu_overcomm.devices.trials import TRIALS
from gpu_overcomm.graph import Graph
from gpu_overcomm.runtime.memory import physical_memory

Result = dict[str, Any]
_INSTALLED_AS = {"sklearn": "scikit-learn", "cluster_libreville": "sc-cluster-libreville"}
_PACKAGES = (
    "gpu-overcomm",
    "numpy",
    *sorted({_INSTALLED_AS.get(each, each) for each in PEERS.values()}),
)


@dataclass(frozen=True)
class Rules:
    threads: int
    repeats: int
    time_limit: float  # for each contender's process


def machine(rules: Rules) -> Result:
    """The hardware, the versions and the rules."""
    processor, versions = (
        platform.processor() or platform.machine(),
        {"python": platform.python_version()},
    )
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    card = None if _gpu_fault() else gpu.describe()
    return {
        "cpu": processor,
        "memory_bytes": physical_memory(),
        "gpu": card,
        "versions": versions,
        **vars(rules),
    }


def contest(
    graph: Graph,
    truth: Cover | None,
    names: Sequence[str],
    rules: Rules,
    announce: Callable[[str], None],
    points: tuple[Any, int, str] | None = None,
) -> list[Result]:
    """A result for each contender and device, with `speedup` over each peer that finished.

    `points` are those that the graph came from, as `peers.stored_points` gives them.
    """
    results = []
    with tempfile.TemporaryDirectory() as folder:
        write_input(Path(folder), graph, truth)
        (Path(folder) / "points.pickle").write_bytes(pickle.dumps(points))
        for name in names:
            for device in ("cpu", "cuda") if name in OURS else ("cpu",):
                announce(f"{name} on {device}")
                result = _run(Path(folder), name, device, rules)
                results.append({"contender": name, "device": device, **result})
    timed = [each for each in results if "seconds" in each]
    rivals = {each["contender"]: each["seconds"] for each in timed if each["contender"] in PEERS}
    for each in timed:
        each["edges_per_second"] = graph.n_edges / each["seconds"]
        if each["contender"] in OURS:
            each["speedup"] = {name: seconds / each["seconds"] for name, seconds in rivals.items()}
    return results


def write_input(folder: Path, graph: Graph, truth: Cover | None) -> None:
    """For the workers. Some peers take only the nodes 0 .. n - 1."""
    numbers = pd.RangeIndex(graph.n_nodes)
    if truth is not None:
        truth = Cover.from_record(CoverRecord(numbers, sets_in(graph.record, truth)))
    numbered = Graph.from_record(
        GraphRecord(numbers, graph.record.adjacency, "cpu", of_points=graph.record.of_points)
    )
    (folder / "input.pickle").write_bytes(pickle.dumps((numbered, truth)))


def _gpu_fault() -> str | None:
    return "no GPU" if gpu.absence() else gpu.fault(tuple(TRIALS))


def _run(folder: Path, name: str, device: str, rules: Rules) -> Result:
    if name in PEERS and find_spec(PEERS[name]) is None:
        return {"not_run": f"{_INSTALLED_AS.get(PEERS[name], PEERS[name])} is not installed"}
    if device == "cuda" and (fault := _gpu_fault()):
        return {"not_run": fault}
    written = folder / "result.json"
    written.unlink(missing_ok=True)
    arguments = map(str, (folder, name, device, rules.threads, rules.repeats))
    command = [sys.executable, "-m", "gpu_overcomm.bench.worker", *arguments]
    try:
        done = subprocess.run(command, capture_output=True, timeout=rules.time_limit, cwd=folder)
    except subprocess.TimeoutExpired:
        if not written.exists():
            return {"not_run": f"over the limit of {rules.time_limit:g} s"}
    else:
        if done.returncode:
            lines = done.stderr.decode(errors="replace").strip().splitlines()
            return {"not_run": f"failed: {lines[-1] if lines else f'exit {done.returncode}'}"}
    return dict(json.loads(written.read_text()))
