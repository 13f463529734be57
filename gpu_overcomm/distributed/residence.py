"""Keeps a GPU worker's blocks on its device from one task to the next.

Dask owns the host's copy, and can spill that to disk. So spilling from the device is forgetting.
"""

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.gpu_base import GpuRuntime

_ROOM = 4  # a task's own arrays take a few times its block
_HELD: dict[tuple[int, Hashable], Csr] = {}  # the one that was used last comes last
_HOLDING = threading.RLock()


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
        while _HELD and runtime.free_bytes() < _ROOM * block.__sizeof__():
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


def spilling(task: Callable[..., Any], *arguments: Any) -> Any:
    """Runs a task, and if the device fills up, again with no other blocks on it."""
    try:
        return task(*arguments)
    except (MemoryError, DeviceError):
        if not _HELD:
            raise
    with _HOLDING:
        _HELD.clear()
    return task(*arguments)
