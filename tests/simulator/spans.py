"""Counts a launch's barriers, work and span from its plan, without running its lanes.

A pass is a warp's step over up to 32 arcs or nodes. Work is all the warps' passes, and span is the
sum, over the stretches between two barriers, of the busiest warp's. An item's cost is the one that
it was planned by, or else the length of its row, or else 1. CuPy's own kernels are not counted.
"""

import ctypes
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpu_overcomm.runtime.degree_bins import BLOCK_LANES
from gpu_overcomm.runtime.sources import KERNEL_ROOT, cuda_source
from tests.simulator import native

_COUNTED = Path(__file__).parent / "counted"


class Tally(NamedTuple):
    kernel: str
    barriers: int = 0
    work: int = 0
    span: int = 0
    heaviest: int = 0  # the work of the team that has most


def of_step(kernel, bins, lists, n_blocks=None):
    """`lists` has the costs of each degree bin's items, in order.

    With `n_blocks`, those take turns at the teams' blocks, as in a loop.
    """
    blocks, heaviest = [np.zeros((0, BLOCK_LANES // 32), np.int64)], 0
    for degree_bin, costs in zip(bins, lists, strict=True):
        lanes, teams = degree_bin.lanes, min(degree_bin.teams, len(costs))
        if teams == 0:
            continue
        turns = _in_rows(-(-np.maximum(costs, 1) // lanes), teams)
        if lanes == 1:
            of_warps = np.maximum.reduceat(turns, np.arange(0, teams, 32), axis=1).sum(axis=0)
        else:
            of_warps = turns.sum(axis=0).repeat(lanes // 32)
        heaviest = max(heaviest, int(of_warps.max()) * max(lanes // 32, 1))
        blocks.append(_in_rows(of_warps, BLOCK_LANES // 32))
    blocks = np.concatenate(blocks)
    longest = _in_rows(blocks.max(axis=1), n_blocks or max(len(blocks), 1)).sum(axis=0).max()
    return Tally(kernel, 0, int(blocks.sum()), int(longest), heaviest)


def of_sweeps(arguments, batch):
    """Runs them too. They go side by side, so the barriers and the span are the longer one's."""
    found = np.zeros((batch.count, 3), np.int64)
    for item, own in enumerate(found):
        address = ctypes.c_void_p(own.ctypes.data)
        _sweeps().count_sweep(arguments, item, batch.lanes // BLOCK_LANES, address)
    barriers, work, span = found.T
    return Tally("sweep_resolutions", int(barriers.max()), int(work.sum()), int(span.max()))


def _in_rows(values, width):
    return np.pad(values, (0, -len(values) % width)).reshape(-1, width)


@cache
def _sweeps():
    sources = [path.read_text() for path in sorted(_COUNTED.rglob("*pp"))] + [cuda_source()]
    # The headers' text is part of the library's name.
    named = f"// {sha256(''.join(sources).encode()).hexdigest()}\n"
    flags = ("-xc++", "-std=c++17", "-O2", "-ffp-contract=off", f"-I{_COUNTED}", f"-I{KERNEL_ROOT}")
    return ctypes.CDLL(native.build(named + (_COUNTED / "sweeps.cpp").read_text(), *flags))
