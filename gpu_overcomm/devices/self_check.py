"""Runs every kernel at every team size on a small graph, and compares the GPU with the CPU."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpu_overcomm.devices.trials import TRIALS
from gpu_overcomm.errors import DeviceError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.adjacency import build_adjacency, pairs_within
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

TEAMS = ("thread", "warp", "block")


def check_kernels(
    make_runtime: Callable[..., Runtime], graph_and_groups: tuple[Csr, Csr] | None = None
) -> dict[str, str | None]:
    """For each kernel that ran, what went wrong in a trial that used it, or None."""
    graph, groups = graph_and_groups or planted_graph()
    faults: dict[str, str | None] = {}
    for trial in TRIALS:
        expected = list(_arrays(trial(CpuRuntime(), graph, groups)))
        for team in TEAMS:
            runtime = make_runtime(classes=((0, team),))
            try:
                with runtime.explaining_failures():
                    found = list(_arrays(trial(runtime, graph.on(runtime), groups.on(runtime))))
                same = len(found) == len(expected) and all(map(np.array_equal, found, expected))
                fault = None if same else f"differs from the CPU with {team} teams"
            except DeviceError as error:
                # A CUDA error spoils all later launches, so they would say nothing.
                return faults | {
                    kernel: str(error) for kernel, _ in runtime.launches or [("all", "")]
                }
            for kernel, _ in runtime.launches:
                faults[kernel] = faults.get(kernel) or fault
    return faults


def planted_graph(n_nodes: int = 72, seed: int = 0) -> tuple[Csr, Csr]:
    """Overlapping groups with some edges missing, a hub past one word of bits, and a lone node."""
    runtime, random = CpuRuntime(), np.random.default_rng(seed)
    n_groups = n_nodes // 8
    members = random.integers(1, n_nodes - 1, 10 * n_groups)
    keys = csr.pair_keys(runtime, np.arange(len(members)) % n_groups, members)
    groups = csr.from_keys(runtime, keys, n_groups)
    pairs = np.stack(pairs_within(runtime, groups))
    spokes = np.stack([np.zeros(n_nodes - 1, int), np.arange(n_nodes - 1)])
    sources, targets = np.hstack([pairs[:, random.random(pairs.shape[1]) < 0.8], spokes])
    weights = random.uniform(0.5, 2, len(sources))
    return build_adjacency(runtime, n_nodes, sources, targets, weights).rows, groups


def _arrays(result: Any) -> Iterator[Array]:
    if isinstance(result, tuple):
        for part in result:
            yield from _arrays(part)
    elif result is not None:
        yield to_host(result)
