"""What the outline asks of a level, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple, Self

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner
from gpu_overcomm.methods.scales.job import Communities, Job
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.runtime.base import Array


class Judged(NamedTuple):
    level: "Level"
    n_communities: int
    stability: float


class Level(ABC):
    """A graph's communities at one scale in each run, before their memberships are settled.

    Where a method takes a mask of nodes, None stands for all of them.
    """

    leaves_nodes_out: ClassVar[bool]
    job: Job

    @classmethod
    @abstractmethod
    def propose(cls, job: Job, copies: Copies, parts: Parts) -> Iterator[list[Self]]:
        """The levels of this kind, finest first, in batches that are found together."""

    @classmethod
    @abstractmethod
    def rerun(cls, levels: Sequence[Self], copies: Copies) -> list[Self]:
        """Some of those levels again, on further copies."""

    @classmethod
    @abstractmethod
    def evidence(cls, levels: Sequence[Self], examiner: Examiner) -> list[Evidence]: ...

    @abstractmethod
    def scale_in(self, part: int) -> Scale: ...

    @classmethod
    @abstractmethod
    def memberships(
        cls, picks: Sequence[tuple[Self, Array | None]], nodes: Array | None, is_answer: bool
    ) -> Communities:
        """The communities of some `nodes`, from the level that each has picked.

        The answer is worth more care than the other levels of a hierarchy.
        """

    @classmethod
    @abstractmethod
    def at_scale(cls, job: Job, scale: Scale) -> tuple[Communities, tuple[str, ...]]:
        """The communities at one scale, with no search, and any notes."""

    @abstractmethod
    def with_count(
        self, wanted: int, levels: Sequence[Judged]
    ) -> tuple[Communities, Scale, tuple[str, ...]] | None:
        """That many communities at about this scale, or None to leave it to another level."""

    @classmethod
    @abstractmethod
    def repair(
        cls, job: Job, earlier: Communities, nodes: Array | None, is_changed: Array, scale: Scale
    ) -> Communities:
        """Earlier communities among some `nodes`, mended around those whose edges have changed."""
