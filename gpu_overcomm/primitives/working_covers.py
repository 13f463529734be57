"""A working cover is a cover as it stands between two passes of the clean-up.

It knows which of its sets the last pass changed, so that the next pass can skip the others.
"""

from functools import cached_property

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.set_passes import two_steps
from gpu_overcomm.runtime.base import Array, Runtime


class WorkingCover:
    """Sets keep their order from one working cover to the next. In the first, all count as changed
    but the leading `n_unchanged`.
    """

    def __init__(self, runtime: Runtime, sets: Csr, n_nodes: int, n_unchanged: int = 0) -> None:
        xp = runtime.xp
        self.runtime, self.sets, self.n_nodes = runtime, sets, n_nodes
        self.is_live = xp.ones(sets.n_rows, xp.uint8)
        self._changed = runtime.zeros(sets.n_rows, xp.uint8)
        self._changed[n_unchanged:] = 1
        self.moves = csr.no_rows(runtime)  # those that made this working cover
        self.origins = xp.empty(
            sets.n_rows, xp.int32
        )  # the numbers in the last working cover, if any

    @cached_property
    def memberships(self) -> Csr:
        """For each node, the sets that held it when this working cover was made, in no order."""
        return csr.transpose_unsorted(self.runtime, self.sets, self.n_nodes)

    def changed_sets(self) -> tuple[Array, Csr]:
        """The numbers and the members of the live sets that changed."""
        return csr.kept_rows(self.runtime, self.sets, self._changed, self.is_live)

    def moves_of(self, numbers: Array) -> Csr:
        """The moves that made these sets."""
        runtime, xp = self.runtime, self.runtime.xp
        rows, lengths = xp.empty(2 * len(numbers), xp.int32), xp.empty(2 * len(numbers), xp.int64)
        arguments = (numbers, self.origins, self.moves, rows, lengths)
        runtime.launch("find_moves", runtime.each(len(rows)), arguments)
        return csr.take_rows(runtime, self.moves, rows, lengths)

    def live_sets(self) -> Csr:
        return csr.keep_rows(self.runtime, self.sets, self.is_live)

    def drop_nested(self, share: float, min_size: int, copies_only: bool = False) -> None:
        """Drops small sets, and each that has `share` of its members, and several, in a larger one.

        With `copies_only`, that must be `share` of the larger set's members too. Two sets that have
        not changed are not compared again.
        """
        runtime, sets = self.runtime, self.sets
        is_open = runtime.xp.empty_like(self.is_live)
        flags = (self._changed, self.is_live, is_open)
        runtime.launch("drop_small_sets", runtime.each(sets.n_rows), sets, min_size, flags)
        walk = two_steps(runtime, sets, self.memberships, sets.n_rows, only=(is_open, 1))
        arguments = (walk, round(share * UNIT), copies_only, self.is_live)
        runtime.launch("drop_nested_sets", walk.plan(runtime), arguments, only=(is_open, 1))

    def after(self, move_keys: Array) -> "WorkingCover":
        """The next working cover, of the live sets. Sorts the keys, which are from `move_key`."""
        runtime, sets = self.runtime, self.sets
        runtime.sort(move_keys)
        moves = csr.from_sorted_keys(runtime, move_keys, 2 * sets.n_rows)
        places, moved = csr.place_kept_rows(runtime, "note_moved_sets", sets, moves, self.is_live)
        working = WorkingCover(runtime, moved, self.n_nodes, n_unchanged=moved.n_rows)
        working.moves = moves
        results = (moved[:2], working.origins, working._changed)
        runtime.launch("apply_moves", runtime.teams(sets.n_rows), sets, moves, places, results)
        return working
