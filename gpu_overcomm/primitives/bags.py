"""Collects results of unknown number from a kernel. See kernels/core/bag.hpp."""

from typing import Any, NamedTuple

from gpu_overcomm.runtime.base import Array, Plan, Runtime


class Bag(NamedTuple):
    """Keys in no order, and perhaps a value for each."""

    keys: Array
    values: Array | None = None


class OpenBag(NamedTuple):
    """Mirrors `Bag` in kernels/core/bag.hpp."""

    size: Array
    room: int
    keys: Array
    values: Array | None

    @classmethod
    def with_room(cls, runtime: Runtime, room: int, valued: bool = False) -> "OpenBag":
        xp = runtime.xp
        keys = xp.empty(room, xp.int64)
        return cls(runtime.zeros(1, xp.int64), room, keys, xp.empty_like(keys) if valued else None)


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
    while True:
        bag = OpenBag.with_room(runtime, room, valued)
        runtime.launch(kernel, plan, *arguments, bag, **options)
        if (found := int(bag.size[0])) <= room:
            return Bag(bag.keys[:found], None if bag.values is None else bag.values[:found])
        room = found
