"""A draft is a cover as it stands between two passes of the clean-up.

It knows which of its sets the last pass changed, so that the next pass can skip the others.
"""

from functools import cached_property

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.set_passes import two_steps
from gpu_overcomm.runtime.base import Array, Runtime


class Draft:
    """Sets keep their order from one draft to the next. In the first, all count as changed
    but the leading `n_unchanged`.
    """

    def __init__(self, runtime: Runtime, sets: Csr, n_nodes: int, n_unchanged: int = 0) -> None:
        xp = runtime.xp
        self.runtime, self.sets, self.n_nodes = runtime, sets, n_nodes
        self.sizes = sets.degrees
        self.is_live = xp.ones(sets.n_rows, xp.uint8)
        self.origins = xp.arange(sets.n_rows, dtype=xp.int32)  # the numbers in the last draft
        self._changed = xp.arange(sets.n_rows) >= n_unchanged
        self._moves = csr.no_rows(runtime)

    @cached_property
    def memberships(self) -> Csr:
        """For each node, the sets that held it when this draft was made, in no order."""
        return csr.transpose_unsorted(self.runtime, self.sets, self.n_nodes)

    def changed_sets(self) -> tuple[Array, Csr]:
        """The numbers and the members of the live sets that changed."""
        xp = self.runtime.xp
        numbers = xp.flatnonzero(self._changed & (self.is_live != 0)).astype(xp.int32)
        return numbers, csr.take_rows(self.runtime, self.sets, numbers)

    def moves_of(self, numbers: Array) -> Csr:
        """The moves that made these sets."""
        rows = self.runtime.xp.repeat(2 * self.origins[numbers], 2)
        rows[1::2] += 1
        return csr.take_rows(self.runtime, self._moves, rows)

    def live_sets(self) -> Csr:
        return csr.keep_rows(self.runtime, self.sets, self.is_live)

    def unsettled_nodes(self) -> Array:
        """The nodes that moved to make this draft, and those whose sets were dropped from it."""
        dropped = csr.keep_rows(self.runtime, self.sets, self.is_live == 0)
        return self.runtime.xp.concatenate([self._moves.targets, dropped.targets])

    def drop_nested(self, share: float, min_size: int, copies_only: bool = False) -> None:
        """Drops small sets, and each that has `share` of its members, and several, in a larger one.

        With `copies_only`, that must be `share` of the larger set's members too. Two sets that have
        not changed are not compared again.
        """
        runtime = self.runtime
        self.is_live &= self.sizes >= min_size
        numbers, changed = self.changed_sets()
        walk = two_steps(runtime, changed, self.memberships, self.sets.n_rows)
        rule = (self.sizes, round(share * UNIT), copies_only)
        runtime.launch("drop_nested_sets", walk.plan(runtime), walk, numbers, rule, self.is_live)

    def after(self, move_keys: Array) -> "Draft":
        """The next draft, of the live sets. Sorts the keys, which are from `move_key`."""
        runtime, xp = self.runtime, self.runtime.xp
        runtime.sort(move_keys)
        moves = csr.from_sorted_keys(runtime, move_keys, 2 * self.sets.n_rows)
        n_moves, kept = moves.degrees, xp.flatnonzero(self.is_live != 0)
        joining, leaving = n_moves[::2][kept], n_moves[1::2][kept]
        offsets = csr.offsets_of(runtime, self.sizes[kept] + joining - leaving)
        draft = Draft(runtime, Csr(offsets, xp.empty(int(offsets[-1]), xp.int32)), self.n_nodes)
        draft.origins, draft._changed, draft._moves = (
            kept.astype(xp.int32),
            joining + leaving > 0,
            moves,
        )
        arguments = (draft.origins, self.sets, moves, draft.sets[:2])
        runtime.launch("apply_moves", runtime.teams(len(kept)), arguments)
        return draft
