"""Runs kernels on a CUDA device, through CuPy."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from math import prod
from typing import Any

import numpy as np

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Array, Batch, Loop
from gpu_overcomm.runtime.cpu import usable_cores
from gpu_overcomm.runtime.degree_bins import BLOCK_LANES, TeamSizes, grid_of
from gpu_overcomm.runtime.gpu_base import GpuRuntime
from gpu_overcomm.runtime.loops import N_LISTS, whole_loop
from gpu_overcomm.runtime.pool import Pool, Watched, allocate_with, unwatched
from gpu_overcomm.runtime.signatures import ROUNDS
from gpu_overcomm.runtime.sources import NVRTC_OPTIONS, SPREAD, cuda_source, loop_source

# A cooperative launch is too large, or not permitted or supported. None spoils later launches.
_REFUSALS = (720, 800, 801)
_WATCHDOG_MARGIN = 16


def cudf_absence() -> str | None:
    """Why cuDF cannot be used, or None if it can."""
    return None if sys.modules.get("cudf") else _import_cudf()


@cache
def _import_cudf() -> str | None:
    try:
        import_module("cudf")
    except Exception as error:  # a broken install raises all kinds
        return f"cuDF does not import ({error})"
    return None


class CudaRuntime(GpuRuntime):
    def __init__(self, *, sizes: TeamSizes | None = None, **options: Any) -> None:
        # Importing cuDF points CuPy at RMM, so it comes before the first allocation.
        cudf_absence()
        self.xp = import_module("cupy")
        self._pool: Pool | None = None
        self._shortages: list[str] = []
        gpu = self.xp.cuda.Device().attributes
        super().__init__(
            gpu["MultiProcessorCount"], gpu["MaxThreadsPerMultiProcessor"], sizes, **options
        )
        if gpu["KernelExecTimeout"]:  # it drives a display, and a launch of seconds would be killed
            self.longest_launch //= _WATCHDOG_MARGIN

    @property
    def frames(self) -> Any:
        return import_module("cudf")

    def array(self, values: Any) -> Array:
        if isinstance(values, self.xp.ndarray):
            self._address(values)  # refuses another GPU's
        return values.to_cupy() if hasattr(values, "to_cupy") else self.xp.asarray(values)

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> Array:
        size = (shape if isinstance(shape, int) else prod(shape)) * np.dtype(dtype).itemsize
        # The self-check's arrays stay apart, so that a stray access can show.
        if self._pool and self._sizes == TeamSizes() and (memory := self._pool.zeroed(size)):
            return self.xp.ndarray(shape, dtype, memory)
        return self.xp.zeros(shape, dtype)

    def compile(self, programs: Iterable[tuple[str, ...]]) -> None:
        def compile_one(kernels: tuple[str, ...]) -> None:
            self.xp.cuda.runtime.setDevice(gpu)  # each thread has its own current GPU
            is_loop = len(kernels) > 1
            (_loop_entry(self.xp, kernels) if is_loop else _entry(self.xp, *kernels)).compile()

        gpu = self.xp.cuda.runtime.getDevice()
        with ThreadPoolExecutor(usable_cores()) as threads:
            list(threads.map(compile_one, programs))

    def synchronize(self) -> None:
        self.xp.cuda.runtime.deviceSynchronize()

    def free_bytes(self) -> int:
        """What the driver has, and what CuPy's pools hold idle."""
        pools = [self._pool, getattr(self._source, "__self__", None)]
        idle = sum(getattr(pool, "free_bytes", int)() for pool in pools)
        return int(self.xp.cuda.runtime.memGetInfo()[0] + idle)

    def spare_bytes(self) -> int:
        """RMM does not say how much of its pool is idle, so half of it is worth a try."""
        rmm = sys.modules.get("rmm")
        pool_size = getattr(rmm and rmm.mr.get_current_device_resource(), "pool_size", int)
        return self.free_bytes() + int(pool_size()) // 2

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        cuda = self.xp.cuda
        try:
            with self._on_the_default_stream(), self._watching(cuda.get_allocator()):
                yield
        except MemoryError as error:
            raise DeviceError(
                f"the GPU ran out of memory with {self.free_bytes():,} bytes free ({error}). "
                "Free some, set a lower memory_limit, or use device='cpu'"
            ) from error
        except (
            cuda.runtime.CUDARuntimeError,
            cuda.driver.CUDADriverError,
            cuda.compiler.CompileException,
        ) as error:
            raise DeviceError(
                f"CUDA failed: {error}. Run `gpu-overcomm doctor`, or use device='cpu'"
            ) from error

    @contextmanager
    def pooling(self, kept: Pool | None = None) -> Iterator[None]:
        """A pool that is `kept` serves one run after another."""
        self._pool = pool = kept or self.new_pool()
        try:
            with self._watching(pool.allocate):
                yield
        finally:
            self._pool, self._scratch, self._row_plans = None, (), []
            if not kept:
                pool.close()

    def new_pool(self) -> Pool:
        return Pool(self.xp, self._source)

    @contextmanager
    def _on_the_default_stream(self) -> Iterator[None]:
        """cuDF and cuGraph keep order with that one, and a user's own stream may not."""
        own, default = self.xp.cuda.get_current_stream(), self.xp.cuda.Stream.null
        if own.ptr == default.ptr:
            yield
            return
        own.synchronize()
        with default:
            yield
        default.synchronize()

    @contextmanager
    def _watching(self, allocator: Any) -> Iterator[None]:
        """Before CuPy 14.1, a sort that is refused its memory goes on, and is silently wrong."""
        try:
            with self.xp.cuda.using_allocator(Watched(allocator, self._shortages)):
                yield
            self._refuse_shortages()
        finally:
            self._shortages.clear()

    def _refuse_shortages(self) -> None:
        if self._shortages:
            raise MemoryError(self._shortages.pop())

    @property
    def _source(self) -> Any:
        """The user's own allocator."""
        return self._pool.source if self._pool else unwatched(self.xp.cuda.get_allocator())

    def lasting(self, array: Array) -> Array:
        if not isinstance(array, self.xp.ndarray):
            return array
        with self._unpooled():
            return array.copy()

    @contextmanager
    def _unpooled(self) -> Iterator[None]:
        """Arrays come from the user's allocator."""
        with self.xp.cuda.using_allocator(partial(allocate_with, self.xp.cuda, self._source)):
            yield

    def release_memory(self) -> None:
        self._scratch, self._row_plans = (), []
        if self._pool:
            self._pool.release()

    def _new_scratch(self, size: int) -> Array:
        with self._unpooled():
            try:
                return self.xp.empty(size, self.xp.uint8)
            except MemoryError:
                if self._pool:
                    self._pool.release()
                return self.xp.empty(size, self.xp.uint8)

    def _address(self, array: Array) -> int:
        current = self.xp.cuda.runtime.getDevice()
        if array.size and array.device.id != current:
            raise DeviceError(
                f"the data is on GPU {array.device.id}, but GPU {current} is current. "
                f"Run inside `with cupy.cuda.Device({array.device.id}):`"
            )
        return int(array.data.ptr)

    def _run(
        self, kernel: str, batch: Batch, work: bytes, arguments: bytes, stage: str | None
    ) -> None:
        self._refuse_shortages()
        grid = grid_of(batch.bins)
        values = tuple(map(_by_value, (work, grid.bins, arguments)))
        entry = _entry(self.xp, kernel).kernel
        is_spread = kernel in SPREAD and grid.blocks > batch.count
        if not (is_spread and self._cooperate(entry, grid.blocks, values, 0)):
            blocks = batch.count if is_spread else grid.blocks
            entry((blocks,), (BLOCK_LANES,), values, grid.shared_bytes)

    def _cooperate(self, entry: Any, blocks: int, values: tuple[Array, ...], shared: int) -> bool:
        """Launches blocks that may wait for each other, and says whether the device took them."""
        try:
            # RawKernel's own option for this would link a library that the kernels do not need.
            entry((blocks,), (BLOCK_LANES,), values, shared, None, blocks > 1)
        except self.xp.cuda.driver.CUDADriverError as error:
            if error.status not in _REFUSALS:
                raise
            slower = "so `communities` and label propagation will be several times slower"
            warnings.warn(
                f"the GPU refused a cooperative launch, {slower}. It may be shared with "
                "other processes, and device='cpu' may be quicker",
                RuntimeWarning,
                stacklevel=1,
            )
            return False
        return True

    def _repeat(self, loop: Loop) -> None:
        """As few launches as leave Ctrl-C a chance. A plan has several only if scratch is short."""
        rounds, at_once = loop.rounds, self.longest_launch // loop.size
        for done in range(0, rounds.most_rounds, max(at_once, 1)):
            if done and self.count(rounds.active) <= rounds.tolerated:
                return
            left = rounds.most_rounds - done
            some = loop._replace(rounds=rounds._replace(most_rounds=min(left, at_once)))
            if len(loop.plan) > 1 or at_once == 0 or not self._run_whole(some):
                super()._repeat(loop._replace(rounds=rounds._replace(most_rounds=left)))
                return

    def _run_whole(self, loop: Loop) -> bool:
        """Says whether the device took the loop as one launch."""
        cells = self.zeros(1 + self._resident_lanes // BLOCK_LANES, "int64")
        lengths = self.zeros(N_LISTS, "int32")
        rounds, steps = self._pack(ROUNDS, loop.rounds), self._launches(loop)
        whole = whole_loop(rounds, steps, self._address(cells), self._address(lengths))
        entry = _loop_entry(self.xp, (loop.choose.kernel, loop.move.kernel)).kernel
        # CuPy would shrink a grid that is too large, but with a warning.
        each = self.xp.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(
            entry.ptr, BLOCK_LANES, whole.shared_bytes
        )
        blocks = max(min(whole.blocks, each * self._multiprocessors, len(cells) - 1), 1)
        return self._cooperate(entry, blocks, (_by_value(whole.packed),), whole.shared_bytes)


@cache
def _loop_entry(cupy: Any, kernels: tuple[str, ...]) -> Any:
    return cupy.RawKernel(loop_source(kernels), "run_loop", options=NVRTC_OPTIONS)


@cache
def _entry(cupy: Any, kernel: str) -> Any:
    """Each kernel is compiled when it is first launched, and CuPy keeps it on disk."""
    return cupy.RawKernel(cuda_source([kernel]), f"run_{kernel}", options=NVRTC_OPTIONS)


def _by_value(packed: bytes) -> Array:
    """CuPy passes a NumPy array of one element as that element's bytes."""
    return np.frombuffer(packed, f"V{len(packed)}")
