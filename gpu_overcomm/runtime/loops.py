"""Packs a `Loop` for one launch on a GPU. See kernels/cuda/loop.cu."""

from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from gpu_overcomm.runtime.base import Loop, Packed
from gpu_overcomm.runtime.degree_bins import grid_of

_MOST_STEPS = 32
_PROGRAM, _COUNT = Struct(f"=QqqqQq{_MOST_STEPS}s{_MOST_STEPS}s"), Struct("=q")
# With no more blocks of work than this, waiting for each other would cost more than sharing saves.
_BLOCKS_FOR_ONE = 4


class WholeLoop(NamedTuple):
    kernels: tuple[str, ...]
    blocks: int  # that it could keep busy
    shared_bytes: int
    program: bytes
    stages: bytes


def whole_loop(
    loop: Loop, stages: Sequence[Packed], order: Sequence[int], flags: int, cells: int
) -> WholeLoop:
    """`order` has each step's place among the `stages`. The last two are addresses."""
    assert len(order) <= _MOST_STEPS
    grids = [grid_of(batch.bins) for _, batch, *_ in stages]
    packed = b"".join(
        _COUNT.pack(grid.blocks) + work + grid.bins + arguments + bytes(-len(arguments) % 8)
        for grid, (_, _, work, arguments) in zip(grids, stages, strict=True)
    )
    limits = (len(loop.flags), loop.tolerated, loop.most_rounds)
    steps = (len(order), bytes(order), bytes(tag for _, tag in loop.steps))
    blocks = max(grid.blocks for grid in grids)
    return WholeLoop(
        tuple(name for name, *_ in stages),
        1 if blocks <= _BLOCKS_FOR_ONE else blocks,
        max(grid.shared_bytes for grid in grids),
        _PROGRAM.pack(flags, *limits, cells, *steps),
        packed,
    )
