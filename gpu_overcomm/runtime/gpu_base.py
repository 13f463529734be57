"""Plans launches for a GPU. Nothing here needs CuPy, so the tests' emulator plans the same way."""

import weakref
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_overcomm.errors import DeviceError
from gpu_overcomm.runtime.base import Array, Batch, Plan, Runtime, to_host, too_large
from gpu_overcomm.runtime.degree_bins import (
    COST_CLASSES,
    LANES,
    DegreeBin,
    TeamSizes,
    bins_for,
    launches_within,
)

_USUAL_SCRATCH = 256 << 20
_FLAGS_PER_TEAM = 1024
_ITEMS_PER_LANE = 4
_SUMS_PER_BLOCK, _MOST_CHAINED_SUMS = 1 << 13, 1 << 22


class GpuRuntime(Runtime):
    device = "cuda"
    labels_at_once = 1 << 25
    size_for_the_host = 1 << 16  # a CPU is done with this before hundreds of launches are queued

    def __init__(
        self, multiprocessors: int, lanes_each: int, sizes: TeamSizes | None, **options: Any
    ) -> None:
        super().__init__(**options)
        self._multiprocessors, self._resident_lanes = multiprocessors, multiprocessors * lanes_each
        self._sizes = sizes or TeamSizes()
        # Launches run one after another and leave nothing in it, so all plans share this.
        self._scratch: Array = ()
        self._row_plans: list[tuple[Callable[[], Array], Plan]] = []

    @abstractmethod
    def free_bytes(self) -> int: ...

    def spare_bytes(self) -> int:
        """What it is worth asking for, which may be more than is known to be free."""
        return self.free_bytes()

    @abstractmethod
    def _new_scratch(self, size: int) -> Array: ...

    def each(self, count: int) -> Plan:
        return self._alike(count, LANES["thread"])

    def teams(self, count: int) -> Plan:
        return self._alike(count, self._sizes.lanes_for(LANES["warp"]))

    def suits_a_team(self, size: int) -> bool:
        """At any size for which one step is a short enough launch."""
        return size <= self.longest_launch

    def has_room(self, n_bytes: int) -> bool:
        if self.memory_limit or n_bytes <= _USUAL_SCRATCH:
            return super().has_room(n_bytes)
        return n_bytes <= self.free_bytes() // 2

    def large_teams(self, count: int, size: int) -> Plan:
        if count == 0:
            return ()
        # A multiprocessor always has room for one block.
        wanted = size // (_ITEMS_PER_LANE * max(self._sizes.block, 1))
        blocks = max(min(wanted, self._multiprocessors // count), 1)
        cells = self.zeros((count, 8 * (1 + blocks)), "uint8")
        bins = (DegreeBin(blocks * LANES["block"], count, count),)
        return (Batch(count, count, None, cells, cells.shape[1], lanes=bins[0].lanes, bins=bins),)

    def plan_rows(self, offsets: Array) -> Plan:
        """Each plan is a wait, so a graph's is kept. Few rows need none, and get a warp each."""
        count = len(offsets) - 1
        if self._sizes == TeamSizes() and count <= self._resident_lanes // LANES["warp"]:
            return self.teams(count)
        if not (kept := [plan for own, plan in self._row_plans if own() is offsets]):
            kept = [super().plan_rows(offsets)]
            living = [each for each in self._row_plans if each[0]() is not None]
            self._row_plans = [*living, (weakref.ref(offsets), kept[0])]
        return kept[0]

    def plan(
        self,
        sizes: Array,
        *,
        costs: Array | None = None,
        scratch_bytes: Array | None = None,
        unit: int = 1,
    ) -> Plan:
        if len(sizes) == 0:
            return ()
        costs = sizes if costs is None else costs
        items, census = self._by_class(sizes, costs, scratch_bytes, unit)
        bins = bins_for(census, self._resident_lanes)
        room, batches, first = self._room_for(bins), [], 0
        for together in launches_within(bins, room):
            count = sum(degree_bin.items for degree_bin in together)
            teams = sum(degree_bin.teams for degree_bin in together)
            scratch = self._scratch if room else None
            batches.append(
                Batch(count, teams, items[first : first + count], scratch, bins=together)
            )
            first += count
        return tuple(batches)

    def count(self, flags: Array) -> int:
        xp = self.xp
        total, plan = self.zeros(1, xp.int64), self.teams(-(-len(flags) // _FLAGS_PER_TEAM))
        self.launch("count_flags", plan, flags.view(xp.uint8), _FLAGS_PER_TEAM, total)
        return int(total[0])

    def total(self, values: Array) -> int:
        """CuPy takes seconds to compile a sum that widens its values."""
        return int(values.astype("int64", copy=False).sum())

    def running_sums(self, values: Array, sums: Array) -> None:
        """The array library takes three launches. Its scan is the quicker for very many values."""
        if len(values) > _MOST_CHAINED_SUMS or values.dtype.str[1:] not in ("b1", "u1", "i4", "i8"):
            return super().running_sums(values, sums)
        n_blocks, values = -(-len(values) // _SUMS_PER_BLOCK), self.xp.ascontiguousarray(values)
        arguments = (values.view("uint8"), values.itemsize, _SUMS_PER_BLOCK)
        plan = self._alike(n_blocks, self._sizes.lanes_for(TeamSizes().block))
        return self.launch("chain_sums", plan, arguments, self.zeros(1 + n_blocks, "int64"), sums)

    def _alike(self, count: int, lanes: int) -> Plan:
        degree_bin = DegreeBin(lanes, count, min(count, self._resident_lanes // lanes))
        return (Batch(count, degree_bin.teams, bins=(degree_bin,)),) if count else ()

    def _by_class(
        self, sizes: Array, costs: Array, scratch_bytes: Array | None, unit: int
    ) -> tuple[Array, list[list[int]]]:
        """The items with the costliest first, and each class's count and need of scratch."""
        xp, every_item = self.xp, self.each(len(sizes))
        measures = tuple(xp.ascontiguousarray(each, xp.int64) for each in (sizes, costs))
        census = self.zeros((len(LANES) * COST_CLASSES, 2), xp.int64)
        places, items = xp.empty(len(sizes), xp.int64), xp.empty(len(sizes), xp.int32)
        smallest = tuple(size * unit for size in self._sizes)
        self.launch("count_classes", every_item, measures, scratch_bytes, smallest, census, places)
        census = to_host(census)
        starts = len(sizes) - np.cumsum(census[:, 0])
        self.launch("order_by_class", every_item, places, xp.asarray(starts), items)
        return items, census.tolist()

    def _room_for(self, bins: list[DegreeBin]) -> int:
        """The bytes of scratch that the bins get. The buffer grows if it must, and if it can."""

        def room(most_teams: int) -> int:
            return sum(
                min(degree_bin.teams, most_teams) * degree_bin.off_chip_bytes for degree_bin in bins
            )

        needed = max(degree_bin.off_chip_bytes for degree_bin in bins)
        if self.memory_limit and needed > self.memory_limit:
            raise DeviceError(too_large(needed, f"memory_limit is {self.memory_limit:,}"))
        # However large the items, each multiprocessor should have one.
        most = self.memory_limit or max(_USUAL_SCRATCH, room(self._multiprocessors))
        wanted = min(room(self._resident_lanes), most)
        if wanted > len(self._scratch):
            ample = min(2 * wanted, most, self.memory_limit or self.spare_bytes() // 2)
            self._grow_scratch(max(ample, needed), needed)
        return min(wanted, len(self._scratch))

    def _grow_scratch(self, size: int, needed: int) -> None:
        while size > len(self._scratch):
            try:
                self._scratch = self._new_scratch(size)
            except MemoryError as error:
                if size == needed:
                    free = f"the GPU has {self.free_bytes():,} bytes free"
                    raise DeviceError(too_large(needed, free)) from error
                size = max(needed, size // 2)
