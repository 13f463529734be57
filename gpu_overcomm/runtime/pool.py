"""A memory pool that lasts for one method's run.

A method makes hundreds of short-lived arrays, and asking the driver for each one stalls the GPU.
The pool draws on the user's own allocator, and gives everything back when the run ends.
"""

from contextlib import suppress
from typing import Any

_SMALLEST_SLAB = 4 << 20


class Pool:
    def __init__(self, cupy: Any) -> None:
        self.source = cupy.cuda.get_allocator()
        self._pool = cupy.cuda.MemoryPool(self.source)
        self._memory_left = cupy.cuda.runtime.memGetInfo

    def allocate(self, size: int) -> Any:
        held = self._pool.total_bytes()
        try:
            memory = self._pool.malloc(size)
        except MemoryError:  # CuPy's pool tries again only after CuPy's own error, and not RMM's
            self.release()
            return self._pool.malloc(size)
        if self._pool.total_bytes() > held:
            self._stock_up(max(held // 2, _SMALLEST_SLAB))
        return memory

    def release(self) -> None:
        """Gives back the memory that no array uses."""
        self._pool.free_all_blocks()

    def _stock_up(self, size: int) -> None:
        """A slab that is freed at once stays in the pool, which cuts the next arrays from it."""
        if 4 * size < self._memory_left()[0]:
            with suppress(MemoryError):
                self._pool.malloc(size)
