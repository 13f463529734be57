"""Packs a `Loop` for one launch on a GPU. See kernels/cuda/loop.cu."""

from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from gpu_overcomm.runtime.base import Packed
from gpu_overcomm.runtime.degree_bins import grid_of

N_LISTS = 128
# With no more blocks of work than this, waiting for each other would cost more than sharing saves.
_BLOCKS_FOR_ONE = 4


class WholeLoop(NamedTuple):
    blocks: int  # that it could keep busy
    shared_bytes: int
    packed: bytes


def whole_loop(rounds: bytes, steps: Sequence[Packed], cells: int, lengths: int) -> WholeLoop:
    """The last two are addresses."""
    grid = grid_of(steps[0][1].bins)
    packed = rounds + Struct("=QQ").pack(cells, lengths) + grid.bins
    packed += b"".join(work + arguments for _, _, work, arguments in steps)
    return WholeLoop(
        1 if grid.blocks <= _BLOCKS_FOR_ONE else grid.blocks, grid.shared_bytes, packed
    )
