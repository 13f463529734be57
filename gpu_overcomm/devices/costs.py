"""What a method costs on either device, for `device="auto"` to compare.

However small the graph, a GPU costs the host some time for each launch and each wait, and the
device some for each barrier and each pass of the span. docs/performance.md defines those.
"""

import time
from typing import NamedTuple

from gpu_overcomm.devices.trials import GROUPING, NESTING, SPLITTING, TRIALS
from gpu_overcomm.runtime.base import Runtime

# Estimates from published latencies, which no GPU has confirmed.
_BARRIER_SECONDS, _PASS_SECONDS, _COPYING_SECONDS_PER_EDGE = 2e-6, 1e-6, 2e-9
_SERIAL_SHARE = 0.05
_PROBES = 40


class Delays(NamedTuple):
    """The host's seconds for a launch, with the Python around it, and for a wait."""

    launch: float
    wait: float


LEAST_DELAYS, USUAL_DELAYS = Delays(1e-5, 1e-5), Delays(4e-5, 3e-5)
STARTING_SECONDS = 1.0  # to import CuPy and start CUDA


class Demand(NamedTuple):
    """Of one run. The counts are simulated, and the seconds are those of one CPU thread."""

    launches: int
    waits: int
    barriers: int
    span: int  # up to a million edges, from where it is taken to grow in proportion
    seconds_per_million_edges: float
    compiling_seconds: float = 45
    trials: tuple[str, ...] = tuple(TRIALS)  # those that a first call compiles

    def on_cpu(self, n_edges: int, threads: int) -> float:
        shared = _SERIAL_SHARE + (1 - _SERIAL_SHARE) / threads
        return self.seconds_per_million_edges * n_edges / 1e6 * shared

    def on_gpu(self, n_edges: int, delays: Delays) -> float:
        host = self.launches * delays.launch + self.waits * delays.wait
        device = (
            self.barriers * _BARRIER_SECONDS + self.span * max(n_edges / 1e6, 1) * _PASS_SECONDS
        )
        return host + device + n_edges * _COPYING_SECONDS_PER_EDGE


# The counts are simulated, on an LFR graph of a million edges. The seconds are rough estimates, and
# so are the spans of the methods that have no barriers.
DEMANDS = {
    "communities": Demand(570, 100, 2700, 22_000, 1.2, 30, GROUPING),
    "hierarchy": Demand(8700, 1200, 9200, 60_000, 7, 30, GROUPING),
    "tree": Demand(620, 110, 2700, 23_000, 1.2, 35, NESTING),
    "ego-splitting": Demand(380, 70, 270, 8800, 0.4, 15, SPLITTING),
    "personas": Demand(30, 10, 0, 500, 0.2),
    "label-propagation": Demand(70, 10, 130, 1800, 0.1),
    "components": Demand(60, 10, 0, 100, 0.01),
    **dict.fromkeys(("leader-follower", "fast-leader-follower"), Demand(110, 20, 0, 200, 0.02)),
}
USUAL_DEMAND = Demand(400, 80, 0, 3000, 0.4)  # for the methods whose rounds depend on the graph


def measured_delays(runtime: Runtime) -> Delays:
    """From launches that do next to nothing, first in a queue and then with a wait after each."""
    flags, total = runtime.xp.zeros(1, "uint8"), runtime.xp.zeros(1, "int64")

    def seconds_each(waits: bool) -> float:
        started = time.perf_counter()
        for _ in range(_PROBES):
            runtime.launch("count_flags", runtime.teams(1), flags, 1, total)
            if waits:
                int(total[0])
        runtime.synchronize()
        return (time.perf_counter() - started) / _PROBES

    _, queued, awaited = map(seconds_each, (True, False, True))
    return Delays(queued, max(awaited - queued, 0))
