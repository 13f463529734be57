"""A memory pool that lasts for one method's run.

A method makes hundreds of short-lived arrays, and asking the driver for each one stalls the GPU.
The pool draws on the user's own allocator, and gives everything back when the run ends.
"""

import sys
import threading
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

_SMALLEST_SLAB = _MOST_ZEROED = 4 << 20
_ALIGNMENT = 256
_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation


class Pool:
    def __init__(self, cupy: Any, source: Any) -> None:
        self._cuda, self.source, self.is_closed = cupy.cuda, source, False
        self._pool = cupy.cuda.MemoryPool(partial(allocate_with, cupy.cuda, source))
        self._zeroed: Any = None
        self._zeroed_bytes = self._n_zeroed = 0
        self._cutting = threading.Lock()  # a worker's tasks share a pool

    def allocate(self, size: int) -> Any:
        held = self._pool.total_bytes()
        try:
            memory = self._pool.malloc(size)
        except MemoryError:
            self.release()
            memory = self._pool.malloc(size)
        if self._pool.total_bytes() > held:
            self._stock_up(max(held // 2, _SMALLEST_SLAB))
        lent = self._cuda.UnownedMemory(memory.ptr, size, _Loan(self, memory), memory.device_id)
        return self._cuda.MemoryPointer(lent, 0)

    def zeroed(self, size: int) -> Any:
        """Cut from a block that took one launch to clear, or None if that does not suit."""
        size += -size % _ALIGNMENT
        if not 0 < size <= _MOST_ZEROED // 4:
            return None
        with self._cutting:
            if size > self._n_zeroed:
                self._zeroed_bytes = min(max(4 * size, 2 * self._zeroed_bytes), _MOST_ZEROED)
                try:
                    self._zeroed = self.allocate(self._zeroed_bytes)
                except MemoryError:
                    return None
                self._zeroed.memset_async(0, self._zeroed_bytes)
                self._n_zeroed = self._zeroed_bytes
            self._n_zeroed -= size
            return self._zeroed + self._n_zeroed

    def free_bytes(self) -> int:
        return int(self._pool.free_bytes())

    def close(self) -> None:
        """From now on, memory is given back as soon as its last array goes."""
        self.is_closed, self._zeroed, self._n_zeroed = True, None, 0
        self.release()

    def release(self) -> None:
        """Gives back the memory that no array uses."""
        self._pool.free_all_blocks()

    def _stock_up(self, size: int) -> None:
        """A slab that is freed at once stays in the pool, which cuts the next arrays from it."""
        if 4 * size < self._cuda.runtime.memGetInfo()[0]:
            with suppress(MemoryError):
                self._pool.malloc(size)


class Watched(NamedTuple):
    """An allocator that lists its refusals, since not every caller passes them on."""

    allocator: Any
    shortages: list[str]

    def __call__(self, size: int) -> Any:
        try:
            return allocate_with(sys.modules["cupy"].cuda, self.allocator, size)
        except MemoryError as error:
            self.shortages.append(str(error))
            raise


def unwatched(allocator: Any) -> Any:
    return unwatched(allocator.allocator) if isinstance(allocator, Watched) else allocator


class _Loan:
    """An array's hold on the pool. Some arrays outlive the run."""

    def __init__(self, pool: Pool, memory: Any) -> None:
        self._pool, self._memory = pool, memory

    def __del__(self) -> None:
        del self._memory
        if self._pool.is_closed:
            self._pool.release()


def allocate_with(cuda: Any, allocator: Any, size: int) -> Any:
    """Pools and RMM raise MemoryError when there is no room, and so must the others."""
    try:
        return allocator(size)
    except cuda.runtime.CUDARuntimeError as error:
        if error.status != _OUT_OF_MEMORY:
            raise
        raise MemoryError(f"could not allocate {size:,} bytes") from error
