"""The simulated GPU's memory: host memory, with a map of the bytes that kernels may touch."""

import ctypes
import mmap
from contextlib import contextmanager
from functools import cache

from tests.simulator import native
from tests.simulator.machine import Allocation, machine

_libc = ctypes.CDLL(None)
_watchers = []


class Heap:
    """Addresses are never used again, and a gap follows each allocation, so stray accesses show."""

    def __init__(self):
        self.start = self._next = native.device().reserve_heap()
        self._sizes = {}
        self.used_bytes = 0

    def __contains__(self, address):
        return self.start <= address < self._next

    @property
    def free_bytes(self):
        return max(machine.total_bytes - self.used_bytes, 0)

    def allocate(self, size):
        """An address, or None if there is no room."""
        if size > min(self.free_bytes, machine.largest_allocation):
            return None
        address = self._next
        self._next += (size // mmap.PAGESIZE + 2) * mmap.PAGESIZE
        self._sizes[address] = size
        self.used_bytes += size
        machine.events.append(Allocation(size))
        allow(address, size, size)
        return address

    def free(self, address):
        self.used_bytes -= (size := self._sizes.pop(address))
        allow(address, 0, size)
        _libc.madvise(*map(ctypes.c_size_t, (address, size)), mmap.MADV_DONTNEED)


@cache
def heap():
    return Heap()


def allow(address, size, room):
    native.device().allow(*map(ctypes.c_size_t, (address, size, room)))


def check(address, size):
    """For accesses that host code makes on the device's behalf."""
    if not native.device().is_allowed(*map(ctypes.c_size_t, (address, size))) & 1:
        raise IndexError(f"an access outside every allocation: {size} bytes at {address:#x}")


def watch_pools():
    """A memory pool rounds sizes up and uses memory again. This tells the map what is in use."""
    import cupy

    class Watcher(cupy.cuda.MemoryHook):
        name = "simulator"

        def malloc_postprocess(self, *, size, mem_size, mem_ptr, **_):
            if mem_ptr:
                allow(mem_ptr, size, mem_size)

        def free_postprocess(self, *, mem_size, mem_ptr, **_):
            if mem_ptr:
                allow(mem_ptr, 0, mem_size)

    _watchers.append(Watcher().__enter__())
    cupy.cuda.set_allocator(None)  # no pool, as when cuDF has pointed CuPy at RMM


@contextmanager
def unwatched():
    (watcher,) = _watchers
    watcher.__exit__()
    try:
        yield
    finally:
        watcher.__enter__()
