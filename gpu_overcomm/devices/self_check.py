"""Runs every kernel at every team size on a small graph, and compares the GPU with the CPU."""

import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from gpu_overcomm.devices.trials import TRIALS
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.adjacency import build_adjacency, pairs_within
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.degree_bins import LANES, TeamSizes

Faults = dict[str, str | None]
"""For each kernel that ran, what went wrong in a trial that used it, or None."""


def check_kernels(
    make_runtime: Callable[..., Runtime],
    trials: Iterable[str] = TRIALS,
    graph_and_groups: tuple[Csr, Csr] | None = None,
) -> Faults:
    """Runs the trials of these names. Whatever fails on the device is a fault, and not raised."""
    graph, groups = graph_and_groups or planted_graph()
    faults: Faults = {}
    for name in trials:
        host = CpuRuntime()
        expected = list(_arrays(TRIALS[name](host, graph, groups)))
        for team in LANES:
            try:
                runtime = make_runtime(sizes=TeamSizes.always(team))
                runtime.compile(host.programs)
                with runtime.pooling():
                    results = TRIALS[name](runtime, graph.on(runtime), groups.on(runtime))
                    found = list(_arrays(results))
            except Exception as error:
                # A CUDA error spoils all later launches, so they would say nothing.
                return faults | {name: one_line(error)}
            same = len(found) == len(expected) and all(map(np.array_equal, found, expected))
            fault = None if same else f"differs from the CPU with {team} teams"
            for kernel in runtime.launched:
                faults[kernel] = faults.get(kernel) or fault
    return faults


def one_line(error: Exception) -> str:
    """An error's kind and the start of its message, which from a compiler can fill pages."""
    return f"{type(error).__name__}: {textwrap.shorten(str(error), 300, placeholder=' ...')}"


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
        yield np.asarray(to_host(result))
