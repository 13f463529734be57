"""Counts what a run asks of a GPU, and times the host's part, quickly enough for large graphs.

Neither gives a GPU time.
"""

import ctypes
import mmap
import time
from contextlib import ExitStack, contextmanager
from struct import Struct
from unittest.mock import patch

import numpy as np

from gpu_overcomm import _native
from gpu_overcomm.runtime.cuda import CudaRuntime
from tests.simulator import libraries, memory, native, runtime_api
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
        return _on_the_cpu(kernel, work, arguments)

    def run_whole(runtime, loop, steps):
        runtime.zeros(1 + runtime._resident_lanes // 256, "int64")  # for its barriers
        machine.events.append(Launch("run_loop"))
        launches = runtime._launches(loop)
        flags = libraries.array_at(loop.flags.data.ptr, len(loop.flags), "u1")
        for _ in range(loop.most_rounds):
            if (flags != 0).sum() <= loop.tolerated:
                break
            for kernel, _, work, arguments in launches:
                _on_the_cpu(kernel, work, arguments)
        return True

    with patch.multiple(CudaRuntime, _run=run, _run_whole=run_whole):
        yield


def _on_the_cpu(kernel, work, arguments):
    items, count, tags, tag, *_ = _WORK.unpack(work)
    if items:  # the CPU takes no list of items, so those that are not on it get another tag
        listed = libraries.array_at(items, count, "i4")
        count = int(listed.max()) + 1
        wanted = ctypes.create_string_buffer(count)
        has_tag = libraries.array_at(tags, count, "u1")[listed] == tag if tags else True
        np.frombuffer(wanted, "u1")[listed] = has_tag
        tags, tag = ctypes.addressof(wanted), 1
    flags = mmap.MAP_PRIVATE | getattr(mmap, "MAP_NORESERVE", 0x4000)
    scratch = mmap.mmap(-1, _ANY_SCRATCH, flags=flags)
    work = _WORK.pack(0, count, tags, tag, _native.address_of(scratch), 0, 1)
    _native.run((kernel, work, arguments, count), lambda done: None)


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
