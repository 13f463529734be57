"""What the outline asks of a level, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Self

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales.evidence import Copies, Evidence
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array


class Level(ABC):
    """A graph's communities at one scale, before their memberships are settled."""

    job: Job
    resolution: float | None
    n_communities: int

    @classmethod
    @abstractmethod
    def propose(cls, job: Job, copies: Copies) -> Iterator[Self]:
        """The levels of this kind, finest first."""

    @abstractmethod
    def evidence(self, copies: Copies) -> Evidence:
        """How it fares on the thinned copies."""

    @abstractmethod
    def memberships(self, is_best: bool, *notes: str) -> Found: ...

    @classmethod
    @abstractmethod
    def at_scale(cls, job: Job, scale: Scale) -> Found:
        """The memberships at one scale, with no search."""

    @abstractmethod
    def with_count(self, wanted: int, levels: Sequence["Level"], *notes: str) -> Found | None:
        """That many communities at about this scale, or None to leave it to another level."""

    @classmethod
    @abstractmethod
    def repair(cls, job: Job, earlier: Csr, is_changed: Array, scale: Scale, *notes: str) -> Found:
        """Earlier communities of this kind, mended around the nodes whose edges have changed."""

    @classmethod
    @abstractmethod
    def unchanged(cls, job: Job, earlier: Csr, scale: Scale | None, *notes: str) -> Found: ...

    @abstractmethod
    def stand_ins(self, found: Csr) -> tuple[Csr, ...]:
        """Where a finer community looks for its parent, with the best place last."""

    @property
    @abstractmethod
    def name(self) -> str: ...
