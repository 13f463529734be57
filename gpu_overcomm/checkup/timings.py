"""Times the main method on each device, so that a user with a GPU can send real figures."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpu_overcomm.generators.lfr import lfr
from gpu_overcomm.methods.scales.method import communities

NODES = (2_000, 20_000, 200_000)  # with ten times as many edges


class Timing(NamedTuple):
    n_edges: int
    seconds: dict[str, float]  # by device
    are_alike: bool


def timed(devices: Sequence[str]) -> Iterator[Timing]:
    """On LFR graphs that start on the host. Each time is the better of two, as a first compiles."""
    for n_nodes in NODES:
        graph, _ = lfr(n_nodes, 20, 50, mu=0.2, on=n_nodes // 10, om=2)
        seconds, covers = dict.fromkeys(devices, float("inf")), []
        for device in [*devices] * 2:
            started = time.perf_counter()
            covers.append(communities(graph, device=device))
            seconds[device] = min(seconds[device], time.perf_counter() - started)
        yield Timing(graph.n_edges, seconds, all(each == covers[0] for each in covers[1:]))
