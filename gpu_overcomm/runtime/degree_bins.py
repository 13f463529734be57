"""Divides a GPU launch among teams of threads. See kernels/cuda/.

A team is a thread, a warp or a block, and works on one item at a time. A degree bin is the
teams that
share a run of like items, so one hub does not decide everyone's team size or scratch.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from struct import Struct
from typing import NamedTuple

# These mirror kernels/core/team.hpp and kernels/cuda/.
BLOCK_LANES, COST_CLASSES, _MOST_BINS = 256, 128, 16
_BIN = Struct("=5i4x2q")

LANES = {"thread": 1, "warp": 32, "block": BLOCK_LANES}
_MOST_SHARED_BYTES = 32 << 10  # for a block: two such still fit a multiprocessor of any GPU
_BINS_PER_KIND = _MOST_BINS // len(LANES)
_LIKE_NEEDS = 3  # an item may get this many times the scratch that its class needs


class TeamSizes(NamedTuple):
    """The smallest item that gets a warp, and the smallest that gets a block."""

    warp: int = 17
    block: int = 257

    @classmethod
    def always(cls, team: str) -> "TeamSizes":
        never = 2**56
        return {"thread": cls(never, never), "warp": cls(0, never), "block": cls(0, 0)}[team]

    def lanes_for(self, size: int) -> int:
        return list(LANES.values())[(size >= self.warp) + (size >= self.block)]


class DegreeBin(NamedTuple):
    lanes: int  # of each team
    items: int
    teams: int
    scratch_bytes: int = 0  # for each team

    @property
    def blocks(self) -> int:
        return -(-self.teams * self.lanes // BLOCK_LANES)

    @property
    def shared_bytes(self) -> int:
        """What a block needs of its own fast memory, which is 0 if the scratch does not fit it."""
        needed = self.scratch_bytes * (BLOCK_LANES // self.lanes)
        return needed if needed <= _MOST_SHARED_BYTES else 0

    @property
    def off_chip_bytes(self) -> int:
        """What each team needs of the device's memory."""
        return 0 if self.shared_bytes else self.scratch_bytes


def bins_for(census: Sequence[Sequence[int]], resident_lanes: int) -> list[DegreeBin]:
    """From each class's count and need of scratch, with the costliest first."""
    bins = []
    for kind, lanes in reversed(list(enumerate(LANES.values()))):
        classes = census[kind * COST_CLASSES : (kind + 1) * COST_CLASSES]
        for count, need in _merged(classes[::-1], _MOST_SHARED_BYTES * lanes // BLOCK_LANES):
            bins.append(DegreeBin(lanes, count, min(count, resident_lanes // lanes), need))
    return bins


def _merged(classes: Sequence[Sequence[int]], on_chip_bytes: int) -> list[tuple[int, int]]:
    """Joins neighbouring classes, unless the next needs far less, or is the first to fit a chip."""
    runs: list[tuple[int, int]] = []
    for count, need in filter(any, classes):
        total, most = runs[-1] if runs else (0, 0)
        needs_less = most > on_chip_bytes and need <= max(most // _LIKE_NEEDS, on_chip_bytes)
        if not runs or (needs_less and len(runs) < _BINS_PER_KIND):
            runs.append((count, need))
        else:
            runs[-1] = (total + count, max(most, need))
    return runs


def launches_within(
    bins: Sequence[DegreeBin], scratch_bytes: int
) -> Iterator[tuple[DegreeBin, ...]]:
    """The bins in as few launches as there is scratch for. One team of any bin must fit."""
    together: list[DegreeBin] = []
    for degree_bin in bins:
        if sum(each.off_chip_bytes for each in (*together, degree_bin)) > scratch_bytes:
            yield _thinned(together, scratch_bytes)
            together = []
        together.append(degree_bin)
    yield _thinned(together, scratch_bytes)


def _thinned(bins: Sequence[DegreeBin], scratch_bytes: int) -> tuple[DegreeBin, ...]:
    """Each bin keeps one team. They share the spare scratch equally, as far as they want it."""
    spare = scratch_bytes - sum(degree_bin.off_chip_bytes for degree_bin in bins)
    wants = {
        place: (degree_bin.teams - 1) * degree_bin.off_chip_bytes
        for place, degree_bin in enumerate(bins)
    }
    thinned = list(bins)
    for done, place in enumerate(sorted(wants, key=wants.__getitem__)):
        if need := bins[place].off_chip_bytes:
            more = min(wants[place], spare // (len(bins) - done)) // need
            thinned[place] = bins[place]._replace(teams=1 + more)
            spare -= more * need
    return tuple(thinned)


class Grid(NamedTuple):
    blocks: int
    shared_bytes: int
    bins: bytes  # the entry point's `DegreeBins`


@lru_cache(256)
def grid_of(bins: tuple[DegreeBin, ...]) -> Grid:
    packed, blocks, items, scratch = b"", 0, 0, 0
    for degree_bin in bins:
        blocks += degree_bin.blocks
        start = scratch if degree_bin.off_chip_bytes else -1
        packed += _BIN.pack(
            blocks,
            degree_bin.lanes,
            degree_bin.teams,
            items,
            degree_bin.items,
            degree_bin.scratch_bytes,
            start,
        )
        items += degree_bin.items
        scratch += degree_bin.teams * degree_bin.off_chip_bytes
    shared_bytes = max(degree_bin.shared_bytes for degree_bin in bins)
    return Grid(blocks, shared_bytes, packed.ljust(_MOST_BINS * _BIN.size, b"\0"))
