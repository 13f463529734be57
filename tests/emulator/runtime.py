"""A GPU runtime whose arrays are NumPy's and whose kernels run on the emulator."""

import itertools

import numpy as np
import pandas as pd

from gpu_overcomm.runtime.degree_bins import BLOCK_LANES, grid_of
from gpu_overcomm.runtime.gpu_base import GpuRuntime
from gpu_overcomm.runtime.sources import SPREAD, cuda_source
from tests.emulator import emulator_for

_schedules = itertools.count(1)


class EmulatedRuntime(GpuRuntime):
    xp, frames = np, pd

    def __init__(self, sizes=None, **options):
        super().__init__(2, BLOCK_LANES, sizes, **options)  # so few that teams take several items
        self._emulator = emulator_for(cuda_source())

    def array(self, values):
        return values

    def free_bytes(self):
        return 1 << 30

    def _new_scratch(self, size):
        return np.full(size, 0xA5, np.uint8)

    def _address(self, array):
        return array.ctypes.data

    def _run(self, kernel, batch, work, arguments, stage):
        grid = grid_of(batch.bins)
        values = [work, grid.bins, arguments]
        blocks = batch.count if kernel in SPREAD else grid.blocks  # one block runs at a time
        self._emulator.launch(kernel, blocks, BLOCK_LANES, values, next(_schedules))
