"""What every step of the method is given, and what a run hands back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import PRESETS
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.wording import option


@dataclass(frozen=True)
class Found:
    """Communities in their final order. `cores` are for the `core` marks, if they are known."""

    sets: Csr
    scale: Scale | None
    cores: Csr | None
    notes: tuple[str, ...]

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))


@dataclass(frozen=True)
class Job:
    """A graph with positive weights, and the options once they are checked."""

    edges: Edges
    complete: bool
    min_size: int
    seed: int
    is_weighted: bool

    @property
    def runtime(self) -> Runtime:
        return self.edges.runtime

    @property
    def least_size(self) -> int:
        """Of a group that counts as a community where there is a choice."""
        return max(self.min_size, SMALLEST)

    @cached_property
    def cores(self) -> Csr:
        return dense_cores(self.edges, self.seed, self.least_size)

    def found(self, unordered: Csr, scale: Scale | None, cores: Csr | None, *notes: str) -> Found:
        ordered, _ = sets.canonical(self.runtime, unordered, self.min_size)
        if ordered.n_rows == 0 and not (scale and scale.resolution is None):
            notes = (f"no connected part has {self.min_size} nodes, which is {option('min_size')}",)
        return Found(ordered, scale, cores, notes)


def dense_cores(edges: Edges, seed: int, min_size: int) -> Csr:
    """What `ego_splitting` finds."""
    settings = Settings(PRESETS["default"], min_size=min_size, seed=seed % 2**64)
    return find_communities(edges, settings).communities
