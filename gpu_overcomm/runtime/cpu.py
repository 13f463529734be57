"""Runs kernels on CPU threads."""

import mmap
import os
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm import _native
from gpu_overcomm.errors import InputError
from gpu_overcomm.runtime.base import Array, Batch, Loop, Plan, Runtime, to_host, too_large
from gpu_overcomm.runtime.memory import usable_memory
from gpu_overcomm.runtime.signatures import ROUNDS, Signature

# A chunk is the longest that Ctrl-C waits: this many steps take a fraction of a second.
_MOST_CHUNK_COST = 1 << 25
_MOST_CHUNK_ITEMS = 8192
_CHUNKS_PER_THREAD = 64
_CACHE_LINE = 64
_FEW_ITEMS = 16
_ARCS_PER_THREAD = 1 << 14
_LITTLE_SCRATCH = 1 << 20
_FEWEST_KEYS_TO_SHARE = 1 << 17
VECTOR_PATHS = _native.vector_paths()
"""Those that this processor can run, with the best last."""


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class CpuRuntime(Runtime):
    device = "cpu"
    xp = np
    arcs_for_one_team = 200_000  # up to here, a search is quicker whole than as many launches
    labels_at_once = 1 << 20
    tile_shape = (256, 1024)  # which stays in a core's cache
    vector_path = len(VECTOR_PATHS) - 1

    def __init__(self, *, threads: int | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.threads = threads or usable_cores()
        self.is_cancelled = False  # only the main thread hears Ctrl-C, and tells the others so

    @property
    def frames(self) -> Any:
        return pd

    def each(self, count: int) -> Plan:
        return _plan_for_each(count, self.threads)

    def suits_a_team(self, size: int) -> bool:
        return size <= self.arcs_for_one_team

    def large_teams(self, count: int, size: int) -> Plan:
        if count == 0:
            return ()
        threads = min(self.threads // count, size // _ARCS_PER_THREAD)
        return (Batch(count, min(self.threads, count), chunk=0, lanes=max(threads, 1)),)

    def plan(
        self,
        sizes: Array,
        *,
        costs: Array | None = None,
        scratch_bytes: Array | None = None,
        unit: int = 1,
    ) -> Plan:
        cost = int((sizes if costs is None else costs).max(initial=1))
        most_bytes = 0 if scratch_bytes is None else int(scratch_bytes.max(initial=0))
        return self._plan(len(sizes), cost, most_bytes)

    def array(self, values: Any) -> Array:
        return to_host(values)

    def run_apart(
        self, task: Callable[[Runtime, Any], None], items: Sequence[Any], stage: str
    ) -> None:
        """A thread for each task, since BLAS's threads and ours would wait for each other."""
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1, "blas"), ThreadPoolExecutor(self.threads) as pool:
            for done, _ in enumerate(pool.map(partial(task, CpuRuntime(threads=1)), items)):
                self.report(stage, done + 1, len(items))

    def run_together(self, task: Callable[[Runtime, Any], Any], items: Sequence[Any]) -> list[Any]:
        """Each gets a share of the threads, which then wait less for each other and for Python."""
        if not 1 < len(items) <= self.threads or self.memory_limit:
            return super().run_together(task, items)
        first, *others = (CpuRuntime(threads=self.threads // len(items)) for _ in items)
        first.report = self.report
        with ThreadPoolExecutor(len(others)) as pool:
            try:
                rest = pool.map(task, others, items[1:])
                return [task(first, items[0]), *rest]
            finally:
                for each in others:
                    each.is_cancelled = True

    def sort(self, keys: Array) -> None:
        _sort_on_threads(keys, self.threads)

    def running_sums(self, values: Array, sums: Array) -> None:
        sums[:] = values
        _native.accumulate(sums)

    def _plan(self, count: int, cost: int, scratch_bytes: int) -> Plan:
        if count == 0:
            return ()
        threads = min(self.threads, count)
        scratch = None
        if scratch_bytes:
            is_little = threads * scratch_bytes <= _LITTLE_SCRATCH  # too little to ask the system
            budget = self.memory_limit or (_LITTLE_SCRATCH if is_little else usable_memory() // 2)
            if scratch_bytes > budget:
                raise InputError(too_large(scratch_bytes, f"the budget is {budget:,}"))
            threads = min(threads, budget // scratch_bytes)
            scratch_bytes += _CACHE_LINE  # so that no two threads write to one line
            scratch = _zeros(
                threads * scratch_bytes, sparsely_used=count < _FEW_ITEMS and not is_little
            )
        chunk = _chunk(count, threads, cost)
        return (Batch(count, threads, scratch=scratch, scratch_bytes=scratch_bytes, chunk=chunk),)

    def _pack(self, signature: Signature, values: tuple[Any, ...]) -> bytes:
        return _native.pack(signature.name, values, np.ndarray) or super()._pack(signature, values)

    def _address(self, array: Array) -> int:
        return _native.address_of(array)

    def _run(
        self, kernel: str, batch: Batch, work: bytes, arguments: bytes, stage: str | None
    ) -> None:
        def report(done: int) -> None:
            self._stop_if_cancelled()
            if stage:
                self.report(stage, done, batch.count)

        self._stop_if_cancelled()
        _native.run((kernel, work, arguments, batch.chunk, self.vector_path), report)

    def _repeat(self, loop: Loop) -> None:
        def report(n_active: int) -> None:
            self._stop_if_cancelled()
            self._report_on(loop, n_active)

        choose, move = (
            (name, work, arguments, batch.chunk, self.vector_path)
            for name, batch, work, arguments in self._launches(loop)
        )
        _native.repeat(self._pack(ROUNDS, loop.rounds), choose, move, report)

    def _stop_if_cancelled(self) -> None:
        if self.is_cancelled:
            raise CancelledError


def _chunk(count: int, threads: int, cost: int) -> int:
    fair_share = count // (threads * _CHUNKS_PER_THREAD)
    return max(1, min(_MOST_CHUNK_COST // cost, _MOST_CHUNK_ITEMS, fair_share))


@lru_cache(256)
def _plan_for_each(count: int, threads: int) -> Plan:
    threads = min(threads, count)
    return (Batch(count, threads, chunk=_chunk(count, threads, 1)),) if count else ()


def _zeros(size: int, sparsely_used: bool) -> Array:
    """NodeIndex and Counter rely on zeros. NumPy's come in huge pages, which are slow to touch."""
    if sparsely_used:
        return np.frombuffer(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE), np.uint8)
    return np.zeros(size, np.uint8)


def _sort_on_threads(keys: Array, threads: int) -> None:
    """NumPy sorts on one thread, but releases the GIL."""
    if threads < 2 or len(keys) < _FEWEST_KEYS_TO_SHARE:
        keys.sort()
        return
    middle = len(keys) // threads * (threads // 2)
    keys.partition(middle)
    with ThreadPoolExecutor(1) as helper:
        lower = helper.submit(_sort_on_threads, keys[:middle], threads // 2)
        _sort_on_threads(keys[middle:], threads - threads // 2)
        lower.result()
