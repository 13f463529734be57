"""Collects results of unknown number from a kernel. See kernels/core/append_buffer.hpp."""

from typing import Any, NamedTuple

from gpu_overcomm.runtime.base import Array, Plan, Runtime


class Appended(NamedTuple):
    """Keys in no order, and perhaps a value for each."""

    keys: Array
    values: Array | None = None


class AppendBuffer(NamedTuple):
    """Mirrors `AppendBuffer` in kernels/core/append_buffer.hpp."""

    size: Array
    capacity: int
    keys: Array
    values: Array | None

    @classmethod
    def with_capacity(cls, runtime: Runtime, capacity: int, valued: bool = False) -> "AppendBuffer":
        xp = runtime.xp
        keys = xp.empty(capacity, xp.int64)
        return cls(
            runtime.zeros(1, xp.int64), capacity, keys, xp.empty_like(keys) if valued else None
        )


def collect(
    runtime: Runtime,
    kernel: str,
    plan: Plan,
    *arguments: Any,
    capacity: int,
    valued: bool = False,
    **options: Any,
) -> Appended:
    """Runs a kernel that ends in an `AppendBuffer`, and again if `capacity` proves too little."""
    while True:
        buffer = AppendBuffer.with_capacity(runtime, capacity, valued)
        runtime.launch(kernel, plan, *arguments, buffer, **options)
        if (found := int(buffer.size[0])) <= capacity:
            return Appended(
                buffer.keys[:found], None if buffer.values is None else buffer.values[:found]
            )
        capacity = found
