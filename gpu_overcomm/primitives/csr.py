"""Sorted rows of nodes, the form in which kernels see graphs and batches of sets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gpu_overcomm import _native
from gpu_overcomm.errors import InputError
from gpu_overcomm.runtime.base import Array, Plan, Runtime

UNIT = _native.UNIT
MOST_NODES = 2**31 - 2
_KEYS_PER_ITEM = 8


class Csr(NamedTuple):
    """Mirrors `Csr` in kernels/core/csr.hpp. Weights are fixed point, with a mean of UNIT."""

    offsets: Array
    targets: Array
    weights: Array | None = None

    @property
    def n_rows(self) -> int:
        return len(self.offsets) - 1

    @property
    def degrees(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    def on(self, runtime: Runtime) -> "Csr":
        """The same rows on the runtime's device."""
        return Csr(*(None if part is None else runtime.array(part) for part in self))

    def unweighted(self) -> "Csr":
        return Csr(self.offsets, self.targets)


def offsets_of(runtime: Runtime, lengths: Array) -> Array:
    """Where each row starts, and where the last one ends."""
    offsets = runtime.zeros(len(lengths) + 1, runtime.xp.int64)
    runtime.running_sums(lengths, offsets[1:])
    return offsets


def row_numbers(runtime: Runtime, rows: Csr) -> Array:
    """The row of each arc."""
    numbers = runtime.xp.empty(len(rows.targets), runtime.xp.int32)
    runtime.launch("number_arcs", runtime.teams(rows.n_rows), rows.offsets, numbers)
    return numbers


def pair_keys(runtime: Runtime, rows: Array, targets: Array) -> Array:
    """One integer for each pair, which sorts as the pairs do."""
    keys = runtime.xp.left_shift(rows, 32, dtype=runtime.xp.int64, casting="unsafe")
    keys |= targets
    return keys


def keys_of(runtime: Runtime, rows: Csr) -> Array:
    """The `pair_keys` of each row's number with each of its targets."""
    return pair_keys(runtime, row_numbers(runtime, rows), rows.targets)


def targets_of(keys: Array) -> Array:
    """The second of each pair."""
    return keys & (2**32 - 1)


def run_starts(runtime: Runtime, keys: Array) -> Array:
    """Whether each key differs from the one before."""
    starts = runtime.xp.ones(len(keys), bool)
    starts[1:] = keys[1:] != keys[:-1]
    return starts


def from_sorted_keys(runtime: Runtime, keys: Array, n_rows: int) -> Csr:
    """The rows that sorted, distinct `pair_keys` spell out."""
    xp = runtime.xp
    rows = Csr(xp.full(n_rows + 1, len(keys), xp.int64), xp.empty(len(keys), xp.int32))
    items = runtime.each(-(-len(keys) // _KEYS_PER_ITEM))
    runtime.launch("unpack_keys", items, keys, len(keys), _KEYS_PER_ITEM, rows[:2])
    return rows


def from_keys(runtime: Runtime, keys: Array, n_rows: int) -> Csr:
    """The rows of `pair_keys` in any order, without repeats. Sorts `keys` in place."""
    runtime.sort(keys)
    distinct = run_starts(runtime, keys)
    has_repeats = runtime.count(distinct) < len(keys)
    return from_sorted_keys(runtime, keys[distinct] if has_repeats else keys, n_rows)


def transpose(runtime: Runtime, rows: Csr, n_columns: int, weighted: bool = False) -> Csr:
    """For each node, the rows that hold it. With `weighted`, any weights come along."""
    keys = runtime.xp.empty(len(rows.targets), runtime.xp.int64)
    runtime.launch("pack_transposed", runtime.teams(rows.n_rows), rows, keys)
    if weighted and rows.weights is not None:
        order = runtime.xp.argsort(keys)
        return from_sorted_keys(runtime, keys[order], n_columns)._replace(
            weights=rows.weights[order]
        )
    runtime.sort(keys)
    return from_sorted_keys(runtime, keys, n_columns)


def transpose_unsorted(runtime: Runtime, rows: Csr, n_columns: int) -> Csr:
    """As `transpose` and quicker, but the order within a row may differ from run to run."""
    xp, plan = runtime.xp, runtime.teams(rows.n_rows)
    lengths, places = runtime.zeros(n_columns, xp.int32), xp.empty_like(rows.targets)
    runtime.launch("draw_places", plan, rows, lengths, places)
    columns = Csr(offsets_of(runtime, lengths), xp.empty_like(rows.targets))
    runtime.launch("fill_places", plan, rows, places, columns[:2])
    return columns


def take_rows(runtime: Runtime, rows: Csr, chosen: Array, lengths: Array | None = None) -> Csr:
    """The chosen rows in the order chosen: whole, or the first `lengths` arcs of each."""
    xp = runtime.xp
    if lengths is None:
        lengths = rows.offsets[1:][chosen] - rows.offsets[chosen]
    offsets = offsets_of(runtime, lengths)
    targets = xp.empty(int(offsets[-1]), xp.int32)
    taken = Csr(offsets, targets, None if rows.weights is None else xp.empty_like(targets))
    chosen = xp.ascontiguousarray(chosen, xp.int32)
    runtime.launch("copy_rows", runtime.teams(len(chosen)), rows, chosen, taken)
    return taken


def keep_rows(runtime: Runtime, rows: Csr, kept: Array) -> Csr:
    """The rows that a mask keeps."""
    return kept_rows(runtime, rows, kept)[1]


def emptied_but_for(runtime: Runtime, rows: Csr, kept: Array) -> Csr:
    """All the rows, of which only those that a mask keeps still have their arcs."""
    return take_rows(runtime, rows, runtime.xp.arange(rows.n_rows), rows.degrees * kept)


def kept_rows(runtime: Runtime, rows: Csr, *masks: Array) -> tuple[Array, Csr]:
    """The numbers of the rows that one mask keeps, or both of two, and those rows."""
    xp = runtime.xp
    flags = [xp.ascontiguousarray(mask, xp.uint8) for mask in masks]
    places, copy = place_kept_rows(runtime, "note_kept_rows", rows, flags[0], flags[-1])
    copy = copy._replace(weights=None if rows.weights is None else xp.empty_like(copy.targets))
    numbers = xp.empty(copy.n_rows, xp.int32)
    runtime.launch("copy_kept_rows", runtime.teams(rows.n_rows), rows, places, copy, numbers)
    return numbers, copy


def place_kept_rows(runtime: Runtime, kernel: str, rows: Csr, *more: Any) -> tuple[Any, Csr]:
    """Runs a kernel that notes each row in a `Kept`. Returns that, and room for the rows."""
    xp, shift = runtime.xp, 63 - rows.n_rows.bit_length()
    if len(rows.targets) >> (shift - 1):  # half the room is for the arcs that a kernel adds
        raise InputError(f"{rows.n_rows:,} sets with {len(rows.targets):,} members are too many")
    cells = runtime.zeros(rows.n_rows + 1, xp.int64)
    runtime.launch(kernel, runtime.each(rows.n_rows), rows, more, (cells, shift))
    runtime.running_sums(cells, cells)
    n_kept, n_arcs = divmod(int(cells[-1]), 1 << shift)
    return (cells, shift), Csr(runtime.zeros(n_kept + 1, xp.int64), xp.empty(n_arcs, xp.int32))


def no_rows(runtime: Runtime) -> Csr:
    return Csr(runtime.zeros(1, runtime.xp.int64), runtime.zeros(0, runtime.xp.int32))


def stack(runtime: Runtime, upper: Csr, lower: Csr) -> Csr:
    """The rows of both, without weights."""
    join = runtime.xp.concatenate
    offsets = join([upper.offsets, lower.offsets[1:] + len(upper.targets)])
    return Csr(offsets, join([upper.targets, lower.targets]))


def side_by_side(runtime: Runtime, parts: Sequence[Csr], n_columns: int) -> Csr:
    """The rows of all the parts, where each has its own `n_columns` nodes after the last one's."""
    if len(parts) == 1:
        return parts[0]
    join = runtime.xp.concatenate
    return Csr(
        offsets_of(runtime, join([part.degrees for part in parts])),
        join([part.targets + number * n_columns for number, part in enumerate(parts)]),
        None if parts[0].weights is None else join([part.weights for part in parts]),
    )


def keep_arcs(runtime: Runtime, rows: Csr, kept: Array) -> Csr:
    """The same rows with only the arcs that a mask keeps."""
    weights = None if rows.weights is None else rows.weights[kept]
    return Csr(offsets_of(runtime, kept)[rows.offsets], rows.targets[kept], weights)


def renumbered(runtime: Runtime, rows: Csr, numbers: Array) -> Csr:
    """The rows with each node under its new number, and without those whose number is -1.

    They stay sorted if the numbers rise.
    """
    targets = numbers[rows.targets].astype(runtime.xp.int32, copy=False)
    return keep_arcs(runtime, rows._replace(targets=targets), targets >= 0)


def row_sums(runtime: Runtime, rows: Csr) -> Array:
    """The total weight of each row."""
    if rows.weights is None:
        return rows.degrees * UNIT
    through = offsets_of(runtime, rows.weights)[rows.offsets]
    return through[1:] - through[:-1]


def total_weight(runtime: Runtime, rows: Csr) -> int:
    return len(rows.targets) * UNIT if rows.weights is None else runtime.total(rows.weights)


def total_squared_weight(runtime: Runtime, rows: Csr) -> int:
    """The sum of weight^2 / UNIT."""
    if rows.weights is None:
        return total_weight(runtime, rows)
    return runtime.total(rows.weights.astype("int64") ** 2 // UNIT)


def positive_edges(runtime: Runtime, graph: Csr) -> Csr:
    """An edge of weight 0 holds nothing together."""
    if graph.weights is None or runtime.count(graph.weights == 0) == 0:
        return graph
    return keep_arcs(runtime, graph, graph.weights > 0)


def write_rows(
    runtime: Runtime, kernel: str, plan: Plan, *arguments: Any, weighted: bool = False
) -> Csr:
    """Runs a kernel whose last parameter is a `CsrOutput`: once to count, and once to write."""
    xp = runtime.xp
    offsets = runtime.zeros(sum(batch.count for batch in plan) + 1, xp.int64)
    runtime.launch(kernel, plan, *arguments, (offsets, None, None))
    offsets = offsets_of(runtime, offsets[1:])
    n_arcs = int(offsets[-1])
    rows = Csr(
        offsets, xp.empty(n_arcs, xp.int32), xp.empty(n_arcs, xp.int32) if weighted else None
    )
    if n_arcs:
        runtime.launch(kernel, plan, *arguments, rows)
    return rows
