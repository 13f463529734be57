"""Collects results of unknown number from a kernel. See kernels/core/bag.hpp."""

from typing import Any, NamedTuple

from gpu_overcomm.runtime.base import Array, Plan, Runtime


class Bag(NamedTuple):
    """Keys in no order, and perhaps a value for each."""

    keys: Array
    values: Array | None = None


def collect(
    runtime: Runtime,
    kernel: str,
    plan: Plan,
    *arguments: Any,
    room: int,
    valued: bool = False,
    **options: Any,
) -> Bag:
    """Runs a kernel whose last parameter is a `Bag`, and again if `room` proves too little."""
    xp = runtime.xp
    while True:
        size, keys = xp.zeros(1, xp.int64), xp.empty(room, xp.int64)
        values = xp.empty_like(keys) if valued else None
        runtime.launch(kernel, plan, *arguments, (size, room, keys, values), **options)
        if (found := int(size[0])) <= room:
            return Bag(keys[:found], None if values is None else values[:found])
        room = found
