"""Which level each node takes: its part's, or that of a loose region that is better off alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.methods.scales.selection import CORES, WHOLE, Verdict
from gpu_overcomm.runtime.base import Array


@dataclass(frozen=True)
class Choice:
    """A district is a part, or a loose region that left one. Each is a column of `verdict`."""

    labels: Array  # each node's district
    verdict: Verdict
    parts: Array  # on the host: each district's part
    shares: Array  # and its share of the graph's volume

    @classmethod
    def by_part(cls, parts: Parts, verdict: Verdict) -> Self:
        return cls(parts.labels, verdict, np.arange(len(parts)), parts.shares)

    def with_regions(self, regions: Parts, homes: Array, verdict: Verdict, leaves: Array) -> Self:
        """The regions that leave their `homes`, which are parts, become districts."""
        runtime, n_parts = regions.runtime, len(self.shares)
        numbers = runtime.array(
            np.where(leaves, n_parts + np.cumsum(leaves) - 1, -1).astype(np.int32)
        )
        labels = runtime.xp.maximum(numbers[regions.labels], self.labels)
        columns = (
            np.hstack([own, more[..., leaves]])
            for own, more in zip(self.verdict, verdict, strict=True)
        )
        taken = np.bincount(homes[leaves], regions.shares[leaves], n_parts)
        shares = np.append(np.maximum(self.shares - taken, 0), regions.shares[leaves])
        return type(self)(labels, Verdict(*columns), np.append(self.parts, homes[leaves]), shares)

    @property
    def main(self) -> int:
        """The largest district, whose scale names the cover."""
        return int(self.shares.argmax())

    def stability(self, levels: Array) -> float:
        """The mean by volume, where each district takes the given level."""
        scores = self.verdict.stability[levels, np.arange(len(levels))]
        return float(self.shares @ np.where(levels == WHOLE, self.verdict.doubt == "", scores))

    def shifted(self, steps: int) -> Array:
        """For each district, the level so many steps coarser than its chosen one, or its last."""
        return np.array([self._shifted(district, steps) for district in range(len(self.shares))])

    def _shifted(self, district: int, steps: int) -> int:
        chosen, counts = int(self.verdict.chosen[district]), self.verdict.n_communities[:, district]
        listed = [
            at for at in np.flatnonzero(self.verdict.is_listed[:, district]).tolist() if at != CORES
        ]
        if chosen == CORES:
            listed = [CORES, *([at for at in listed if counts[at] < counts[CORES]] or [WHOLE])]
        elif chosen == WHOLE:
            listed.append(WHOLE)
        return int(listed[min(max(listed.index(chosen) + steps, 0), len(listed) - 1)])
