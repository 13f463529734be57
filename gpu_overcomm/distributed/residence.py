"""Keeps a GPU worker's blocks on its device from one task to the next.

Dask owns the host's copy, and can spill that to disk. So spilling from the device is forgetting.
"""

import threading
import weakref
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from typing import Any

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cuda import CudaRuntime
from gpu_overcomm.runtime.gpu_base import GpuRuntime
from gpu_overcomm.runtime.pool import Pool

_ROOM = 4  # a task's own arrays take a few times its block
_HELD: dict[tuple[int, Hashable], Csr] = {}  # the one that was used last comes last
_POOLS: list[Pool] = []  # one at most
_HOLDING, _TASK = threading.RLock(), threading.local()


def rows_of(runtime: Runtime, block: Any, whole: bool = False) -> Csr:
    """A Block's `rows`, or its `whole`, on the runtime's device."""
    key = (id(block), whole)
    with _HOLDING:
        if isinstance(runtime, GpuRuntime) and key in _HELD:
            _HELD[key] = _HELD.pop(key)
            return _HELD[key]
        rows: Csr = block.whole if whole else block.rows
        if not isinstance(runtime, GpuRuntime):
            return rows
        while _HELD and runtime.spare_bytes() < _ROOM * block.__sizeof__():
            del _HELD[next(iter(_HELD))]
        _HELD[key] = rows.on(runtime)
        weakref.finalize(block, _HELD.pop, key, None)
        return _HELD[key]


def moved_to(runtime: Runtime, value: Any) -> Any:
    """The same nested tuples, with their arrays on the runtime's device."""
    if isinstance(value, tuple):
        parts = (moved_to(runtime, each) for each in value)
        return getattr(type(value), "_make", tuple)(parts)
    return runtime.array(value) if getattr(value, "ndim", 0) else value


def for_this_task(runtime: Runtime) -> Runtime:
    """Until the task ends, a GPU's arrays come from a pool that the worker's tasks share."""
    if isinstance(runtime, CudaRuntime) and (stack := getattr(_TASK, "stack", None)):
        _TASK.stack = None  # once is enough
        with _HOLDING:
            _POOLS[:] = _POOLS or [runtime.new_pool()]
            stack.enter_context(runtime.explaining_failures())
            stack.enter_context(runtime.pooling(_POOLS[0]))
    return runtime


def spilling(task: Callable[..., Any], *arguments: Any) -> Any:
    """Runs a task, and if the device fills up, again with no other blocks on it."""
    try:
        return _as_task(task, arguments)
    except (MemoryError, DeviceError):
        if not _HELD:
            raise
    vacate()
    return _as_task(task, arguments)


def vacate() -> None:
    """Gives back all that this worker holds of its GPU."""
    with _HOLDING:
        _HELD.clear()
        while _POOLS:
            _POOLS.pop().close()


def _as_task(task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        with ExitStack() as _TASK.stack:
            return task(*arguments)
    finally:
        _TASK.stack = None
