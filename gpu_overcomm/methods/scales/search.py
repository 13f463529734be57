"""The table, with all that went into it. `communities`, `hierarchy` and `tree` each read it.

To pick is to give each part a row of the table.
"""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.measuring import Partitions
from gpu_overcomm.methods.scales.parts import MAIN, Parts
from gpu_overcomm.methods.scales.scoring import CORES, WHOLE, Table, Verdict
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition, intersection, numbered_any
from gpu_overcomm.runtime.base import Array


class Search(NamedTuple):
    job: Job
    parts: Parts
    partitions: Partitions
    cores: Csr
    table: Table
    verdict: Verdict

    def groups(self, picked: Array, shift: int = 0) -> Partition:
        """The partition in which each part has its row, or that so many steps coarser.

        Where the row is no partition, the part's components are whole.
        """
        return numbered_any(self.job.runtime, *self._labelled(picked, [shift])[0])

    def agreed(self, picked: Array) -> Partition:
        """The nodes that are together in the picked partition, and in its two neighbours."""
        runtime, (finer, own, coarser) = self.job.runtime, self._labelled(picked, [-1, 0, 1])
        together = intersection(runtime, numbered_any(runtime, *finer), own)
        return intersection(runtime, together, coarser)

    def _labelled(self, picked: Array, shifts: list[int]) -> list[Partition]:
        """Those partitions, with gaps between their labels."""
        runtime, homes, (labels, starts, *_) = self.job.runtime, self.parts.labels, self.partitions
        rows = runtime.array(np.clip(np.add.outer(shifts, picked), 0, len(labels) - 1))
        own = labels[rows.take(homes, axis=1), runtime.xp.arange(len(homes))]
        wholes = self.job.components.labels + int(starts[-1])
        own = runtime.xp.where(runtime.array(picked < 0)[homes], wholes, own)
        return [Partition(each, int(starts[-1]) + len(homes)) for each in own]

    def resolutions(self, picked: Array) -> Array:
        """Each part's, in the whole graph."""
        own = self.partitions.resolutions[picked] * self.parts.units
        return np.where(picked < 0, tuning.WHOLE_RESOLUTION, own)

    def scale(self, picked: Array, part: int = MAIN) -> Scale:
        """It is named after one part's level."""
        resolution = None if picked[part] == CORES else float(self.resolutions(picked)[part])
        stability = self.verdict.stability[picked, np.arange(len(picked))] @ self.parts.shares
        return Scale(resolution, is_steadiest=True, stability=float(stability))

    def measures(self, picked: Array) -> dict[str, float]:
        """The means by volume over the parts that are divided."""
        shares, cells = self.parts.shares * (picked != WHOLE), (picked, np.arange(len(picked)))
        return {
            name: float(getattr(self.table, name)[cells] @ shares / shares.sum())
            for name in ("persistence", "margin", "likelihood", "modularity")
            if shares.any()
        }
