"""Counts what a run asks of a GPU, and times the host's part, quickly enough for large graphs.

Neither gives a GPU time.
"""

import ctypes
import mmap
import time
from contextlib import ExitStack, contextmanager
from struct import Struct
from unittest.mock import patch

from gpu_overcomm import _native
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.loops import N_LISTS
from gpu_overcomm.runtime.signatures import ROUNDS
from tests.simulator import memory, native, runtime_api
from tests.simulator.machine import Launch, machine

_WORK = Struct("=QqQqQqq")
_QUEUED = ("launch", "_fill", "cub_", "thrust_")  # how the names of those stand-ins begin
_ANY_SCRATCH = 1 << 36  # of which only the pages that are touched exist


@contextmanager
def through_the_cpu():
    """Our kernels run through the CPU build, on the simulated memory. Each counts as a launch.

    Those that measure scratch are still simulated, so every launch is planned as on a GPU.
    """
    simulate = CudaRuntime._run

    def run(runtime, kernel, batch, work, arguments, stage):
        if kernel.startswith("measure_"):
            return simulate(runtime, kernel, batch, work, arguments, stage)
        machine.events.append(Launch(f"run_{kernel}"))
        with _scratch() as scratch:
            return _native.run(_for_the_cpu(kernel, work, arguments, scratch), lambda done: None)

    def run_whole(runtime, loop):
        runtime.zeros(1 + runtime._resident_lanes // 256, "int64")  # as the real one does
        runtime.zeros(N_LISTS, "int32")
        machine.events.append(Launch("run_loop"))
        with _scratch() as scratch:
            steps = [
                _for_the_cpu(name, *rest, scratch) for name, _, *rest in runtime._launches(loop)
            ]
            _native.repeat(runtime._pack(ROUNDS, loop.rounds), *steps, lambda n_active: None)
        return True

    with patch.multiple(CudaRuntime, _run=run, _run_whole=run_whole):
        yield


def _scratch():
    return mmap.mmap(-1, _ANY_SCRATCH, mmap.MAP_PRIVATE | getattr(mmap, "MAP_NORESERVE", 0x4000))


def _for_the_cpu(kernel, work, arguments, scratch):
    items, count, tags, tag, *_ = _WORK.unpack(work)
    work = _WORK.pack(items, count, tags, tag, _native.address_of(scratch), 0, 1)
    return kernel, work, arguments, count, 0


def recorded(run):
    """The bytes of each copy to the host in a run."""
    copies = []

    def copy(target, source, size):
        ctypes.memmove(target, source, size)
        if source in memory.heap() and target not in memory.heap():
            copies.append(ctypes.string_at(target, size))

    with patch.object(runtime_api, "move_bytes", copy):
        run()
    return copies


def replayed(run, copies):
    """The seconds of the same run if the device did everything at once, which leaves the host's."""
    waiting = iter(copies)

    def copy(target, source, size):
        if source in memory.heap() and target not in memory.heap():
            answer = next(waiting)
            assert len(answer) == size, "the replay took another path than the recording"
            ctypes.memmove(target, answer, size)

    with ExitStack() as stack:
        stack.enter_context(patch.object(runtime_api, "move_bytes", copy))
        stack.enter_context(patch.object(memory, "allow", lambda *_: None))
        stack.enter_context(patch.object(memory, "check", lambda *_: None))
        stack.enter_context(native.returning_at_once(_QUEUED))
        stack.enter_context(memory.unwatched())
        started = time.perf_counter()
        run()
        return time.perf_counter() - started
