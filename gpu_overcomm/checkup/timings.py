"""Times the main method on each device, so that a user with a GPU can send real figures."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpu_overcomm.generators.lfr import lfr
from gpu_overcomm.graph import Graph
from gpu_overcomm.methods.scales.method import communities


class Counts(NamedTuple):
    """What a run asks of a GPU with 132 multiprocessors. See docs/performance.md."""

    launches: int
    waits: int
    barriers: int
    work: int
    span: int


COUNTS = {
    2_000: Counts(423, 75, 310, 183_265, 5108),
    20_000: Counts(444, 76, 1741, 2_125_061, 8186),
    200_000: Counts(531, 89, 3151, 29_045_100, 27_211),
}
"""Simulated, by the nodes of `graph_of`. A test keeps the first two current."""


def graph_of(n_nodes: int) -> Graph:
    """It has ten times as many edges."""
    return lfr(n_nodes, 20, 50, mu=0.2, on=n_nodes // 10, om=2)[0]


class Timing(NamedTuple):
    n_edges: int
    seconds: dict[str, float]  # by device
    are_alike: bool
    counts: Counts


def timed(devices: Sequence[str]) -> Iterator[Timing]:
    """On LFR graphs that start on the host. Each time is the better of two, as a first compiles."""
    for n_nodes, counts in COUNTS.items():
        graph = graph_of(n_nodes)
        seconds, covers = dict.fromkeys(devices, float("inf")), []
        for device in [*devices] * 2:
            started = time.perf_counter()
            covers.append(communities(graph, device=device))
            seconds[device] = min(seconds[device], time.perf_counter() - started)
        yield Timing(graph.n_edges, seconds, all(each == covers[0] for each in covers[1:]), counts)
