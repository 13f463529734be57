"""A simulated GPU under the real CuPy.

CuPy compiles every kernel, its own and ours, with the real NVRTC, and hands the PTX to a driver of
ours. That translates each entry point to C and runs it on the emulator's fibers, with blocks and
lanes in random order. It checks every access against the allocations, and counts instructions.

It knows nothing of time, of caches, or of memory orderings weaker than one lane after another.
"""

import os
import sys
from functools import cache

from tests.simulator.machine import machine
from tests.simulator.native import BUILDS


@cache
def install():
    """Gives CuPy the simulated GPU, for the rest of the process. Needs x86-64 Linux."""
    assert "cupy" not in sys.modules, "CuPy reads its settings when it is imported"
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    os.environ.setdefault("CUPY_CACHE_DIR", str(BUILDS / "cupy"))
    from tests.simulator import driver_api, libraries, memory, runtime_api

    driver_api.install()
    runtime_api.install()
    libraries.install()
    memory.watch_pools()
    return machine
