"""Runs kernels on a CUDA device, through CuPy."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Array, Batch, Plan, Runtime, too_large
from gpu_overcomm.runtime.sources import NVRTC_OPTIONS, cuda_source

DegreeClasses = tuple[tuple[int, str], ...]

# (smallest size, team). A class sizes its scratch by its largest item, so warps and blocks each
# have two classes, lest one hub decide for all.
DEGREE_CLASSES: DegreeClasses = (
    (0, "thread"),
    (17, "warp"),
    (65, "warp"),
    (257, "block"),
    (2049, "block"),
)
_BLOCK_THREADS = 256  # the launch bound in cuda/entry.cu
_MOST_SHARED_BYTES = 32 << 10  # for a block: two such still fit a multiprocessor of any GPU
_LANES = {"thread": 1, "warp": 32, "block": _BLOCK_THREADS}


class CudaRuntime(Runtime):
    device = "cuda"

    def __init__(self, *, classes: DegreeClasses = DEGREE_CLASSES, **options: Any) -> None:
        super().__init__(**options)
        # Importing cuDF points CuPy at RMM, so it comes before the first allocation.
        import cudf
        import cupy

        self.xp = cupy
        self._cudf = cudf
        self._classes = classes
        attributes = cupy.cuda.Device().attributes
        self._resident_lanes = (
            attributes["MultiProcessorCount"] * attributes["MaxThreadsPerMultiProcessor"]
        )

    @property
    def frames(self) -> Any:
        return self._cudf

    def each(self, count: int) -> Plan:
        return (Batch(count, min(count, self._resident_lanes)),) if count else ()

    def teams(self, count: int) -> Plan:
        team = [team for smallest, team in self._classes if smallest <= _LANES["warp"]][-1]
        return (Batch(count, min(count, self._resident_lanes // _LANES[team]), team),) * (count > 0)

    def plan(
        self, sizes: Array, *, costs: Array | None = None, scratch_bytes: Array | None = None
    ) -> Plan:
        if len(sizes) == 0:
            return ()
        xp = self.xp
        classes = xp.zeros(len(sizes), xp.int32)
        for smallest, _ in self._classes[1:]:
            classes += sizes >= smallest
        # Counts and scratch needs come back in one transfer.
        census = xp.zeros((2, len(self._classes)), xp.int64)
        xp.add.at(census[0], classes, 1)
        if scratch_bytes is not None:
            xp.maximum.at(census[1], classes, scratch_bytes)
        counts, needs = census.get().tolist()

        items = xp.argsort(classes).astype(xp.int32)
        batches, start = [], 0
        for (_, team), count, need in zip(self._classes, counts, needs, strict=True):
            if count:
                teams = min(count, self._resident_lanes // _LANES[team])
                batches.append(Batch(count, teams, team, items[start : start + count], None, need))
            start += count
        return self._with_scratch(batches[::-1])  # hubs first

    def array(self, values: Any) -> Array:
        return values.to_cupy() if hasattr(values, "to_cupy") else self.xp.asarray(values)

    def synchronize(self) -> None:
        self.xp.cuda.runtime.deviceSynchronize()

    def free_bytes(self) -> int:
        """What the driver reports. A memory pool may hold more."""
        return int(self.xp.cuda.runtime.memGetInfo()[0])

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        cuda = self.xp.cuda
        try:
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

    def _with_scratch(self, batches: list[Batch]) -> Plan:
        """Batches run one after another, so they share one buffer, halved until it fits."""
        off_chip = [batch for batch in batches if _block_bytes(batch) > _MOST_SHARED_BYTES]
        if not off_chip:
            return tuple(batches)
        needed = max(batch.scratch_bytes for batch in off_chip)
        if self.memory_limit and needed > self.memory_limit:
            raise DeviceError(too_large(needed, f"memory_limit is {self.memory_limit:,}"))
        wanted = max(batch.teams * batch.scratch_bytes for batch in off_chip)
        size = max(needed, min(wanted, self.memory_limit or self.free_bytes() // 2))
        while True:
            try:
                scratch = self.xp.empty(size, self.xp.uint8)
                break
            except MemoryError as error:
                if size == needed:
                    free = f"the GPU has {self.free_bytes():,} bytes free"
                    raise DeviceError(too_large(needed, free)) from error
                size = max(needed, size // 2)
        return tuple(
            replace(batch, scratch=scratch, teams=min(batch.teams, size // batch.scratch_bytes))
            if _block_bytes(batch) > _MOST_SHARED_BYTES
            else batch
            for batch in batches
        )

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
        blocks = -(-batch.teams * _LANES[batch.team] // _BLOCK_THREADS)
        entry = _module(self.xp).get_function(f"{kernel}_{batch.team}")
        values = (_by_value(work), _by_value(arguments))
        shared = _block_bytes(batch) if batch.scratch is None else 0
        entry((blocks,), (_BLOCK_THREADS,), values, shared_mem=shared)


def _block_bytes(batch: Batch) -> int:
    return batch.scratch_bytes * (_BLOCK_THREADS // _LANES[batch.team])


@cache
def _module(cupy: Any) -> Any:
    return cupy.RawModule(code=cuda_source(), options=NVRTC_OPTIONS)


def _by_value(packed: bytes) -> Array:
    """CuPy passes a NumPy array of one element as that element's bytes."""
    return np.frombuffer(packed, np.dtype([("bytes", np.uint8, len(packed))]))
