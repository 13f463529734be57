"""One level of a hierarchy, as plain data."""

from typing import NamedTuple

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.runtime.base import Array


class LevelRecord(NamedTuple):
    cover: CoverRecord
    resolution: float | None  # None for the dense cores
    stability: float
    is_best: bool
    parents: Array  # on the host: for each community, its number one level up, or -1
    is_nested: bool = False  # whether it is a level of a tree
    measures: dict[str, float] | None = None  # those that its stability came from
