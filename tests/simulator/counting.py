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
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime import loops
from gpu_overcomm.runtime.base import MOVING
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.signatures import KERNELS
from tests.simulator import libraries, memory, native, runtime_api, spans
from tests.simulator.machine import Launch, machine

_WORK = Struct("=QqQqQqq")
_QUEUED = ("launch", "_fill", "cub_", "thrust_")  # how the names of those stand-ins begin
_ANY_SCRATCH = 1 << 36  # of which only the pages that are touched exist


@contextmanager
def through_the_cpu():
    """Our kernels run through the CPU build, on the simulated memory. Each counts as a launch.

    Those that measure scratch are still simulated, so every launch is planned as on a GPU. It gives
    a list, which gets each launch's `Tally`.
    """
    simulate, plan, launch = CudaRuntime._run, CudaRuntime.plan, CudaRuntime.launch
    tallies, planned, rows = [], {}, []

    def plan_noting_costs(runtime, sizes, *, costs=None, **options):
        batches = plan(runtime, sizes, costs=costs, **options)
        own = _on_host(sizes if costs is None else costs).copy()
        planned.update({batch.items.data.ptr: own for batch in batches})
        return batches

    def launch_noting_rows(runtime, kernel, batches, *arguments, **options):
        rows[:] = _rows_among(arguments) if KERNELS[kernel].takes_team else ()
        launch(runtime, kernel, batches, *arguments, **options)

    def costs_of(batch):
        """The items in their order, and a cost for each number."""
        if batch.items is not None:
            return _on_host(batch.items), planned[batch.items.data.ptr]
        own = [np.diff(_on_host(each.offsets)) for each in rows if each.n_rows == batch.count]
        return np.arange(batch.count), own[-1] if own else np.ones(batch.count, int)

    def tally(kernel, batch, is_wanted, n_blocks=None):
        items, costs = costs_of(batch)
        lists = np.split(items, np.cumsum([each.items for each in batch.bins])[:-1])
        lists = [costs[each if is_wanted is None else each[is_wanted[each]]] for each in lists]
        return spans.of_step(kernel, batch.bins, lists, n_blocks)

    def run(runtime, kernel, batch, work, arguments, stage):
        if kernel == "sweep_resolutions":
            machine.events.append(Launch(f"run_{kernel}"))
            return tallies.append(spans.of_sweeps(arguments, batch))
        _, _, tags, tag, *_ = _WORK.unpack(work)
        is_wanted = libraries.array_at(tags, len(costs_of(batch)[1]), "u1") == tag if tags else None
        tallies.append(tally(kernel, batch, is_wanted))
        if kernel.startswith("measure_"):
            return simulate(runtime, kernel, batch, work, arguments, stage)
        machine.events.append(Launch(f"run_{kernel}"))
        return _on_the_cpu(kernel, work, arguments)

    def run_whole(runtime, loop):
        """As kernels/cuda/loop.cu, with one block on each multiprocessor."""
        runtime.zeros(1 + runtime._resident_lanes // 256, "int64")
        runtime.zeros(loops.N_LISTS, "int32")
        machine.events.append(Launch("run_loop"))
        (batch,), rounds, steps = loop.plan, loop.rounds, runtime._launches(loop)
        n_blocks = min(loops.whole_loop(b"", steps, 0, 0).blocks, runtime._multiprocessors)
        active, tags, seed = map(_on_host, (rounds.active, loop.tags, rounds.seed))
        found, host = [], CpuRuntime()
        dealing = spans.Tally("", 1, -(-len(tags) // 32), -(-len(tags) // (256 * n_blocks)))
        for _ in range(rounds.most_rounds):
            found += [dealing] * 2
            if np.count_nonzero(active) <= rounds.tolerated:
                break
            host.deal(tags, rounds._replace(active=active, seed=seed))
            for subround in filter(lambda each: each in tags, range(rounds.n_subrounds)):
                for (kernel, _, work, arguments), tag in zip(
                    steps, (subround, MOVING), strict=True
                ):
                    found.append(tally(kernel, batch, tags == tag, n_blocks)._replace(barriers=1))
                    _on_the_cpu(kernel, work, arguments, (tags.ctypes.data, tag))
        barriers, work, span = np.sum([each[1:4] for each in found], axis=0).tolist()
        tallies.append(spans.Tally(loop.choose.kernel, barriers * (n_blocks > 1), work, span))
        return True

    noting = {"plan": plan_noting_costs, "launch": launch_noting_rows}
    with patch.multiple(CudaRuntime, _run=run, _run_whole=run_whole, **noting):
        yield tallies


def _on_host(array):
    """A view of the simulated memory, which counts as no wait."""
    return libraries.array_at(array.data.ptr, len(array), array.dtype)


def _rows_among(arguments):
    if isinstance(arguments, Csr):
        return [arguments]
    nested = (each for each in arguments if isinstance(each, tuple))
    return [rows for each in nested for rows in _rows_among(each)]


def _on_the_cpu(kernel, work, arguments, only=None):
    items, count, *own, _, _, _ = _WORK.unpack(work)
    flags = mmap.MAP_PRIVATE | getattr(mmap, "MAP_NORESERVE", 0x4000)
    with mmap.mmap(-1, _ANY_SCRATCH, flags=flags) as scratch:
        work = _WORK.pack(items, count, *(only or own), _native.address_of(scratch), 0, 1)
        _native.run((kernel, work, arguments, count, 0), lambda done: None)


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
