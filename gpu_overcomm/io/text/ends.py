"""Which two columns of a table are the ends of its edges, where the user has not said.

Names that pair up settle it, unless their values are unlike ids. Otherwise the ends are
the two columns of ids that draw on the same ids, or the only two columns of ids. If that leaves
several readings the table is refused, with the options for each.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import gcd
from typing import NoReturn

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.tables.columns import (
    GROUP,
    SOURCE,
    TARGET,
    WEIGHT,
    Wanted,
    is_bookkeeping,
    numbered_pair,
    words_of,
)
from gpu_overcomm.io.tables.kinds import kind_of
from gpu_overcomm.io.text.values import is_number
from gpu_overcomm.wording import shown

AS_POINTS = "If each row is a point, pass --points (Graph.from_points in Python)"
SAMPLE_ROWS, MOST_COLUMNS = 2000, 60

_OPPOSITES = (
    "from-to source-target src-dst src-dest src-tgt source-destination origin-destination "
    "origin-dest orig-dest start-end sender-receiver sender-recipient head-tail subject-object "
    "parent-child in-out left-right first-second home-away winner-loser payer-payee buyer-seller "
    "caller-callee lender-borrower exporter-importer employee-manager follower-followee "
    "citing-cited departure-arrival dep-arr pickup-dropoff 1-2 a-b"
)
_MEASURES = (
    "time timestamp datetime date year month day hour rating ratings stars rank score weight value "
    "amount price cost count quantity total duration distance length lat latitude lon lng "
    "longitude port age"
)
_KINDS = "type kind relation relationship predicate interaction sign status direction currency"
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T]\d\d?:\d.*)?|\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?")
_FRACTION = re.compile(r"[+-]?\d*+[.,]\d++([eE][+-]?\d++)?|[+-]?\d++[eE]-\d++")
_VECTOR = re.compile(r"\[ *+-?\d++\.")
_SECONDS = range(6 * 10**8, 21 * 10**8)  # since 1970, from 1989 to 2036
_FEW_KINDS = 12
_SOME, _MANY = 0.1, 0.3  # shares of two columns' ids that both have
_WIDE = 8

Pair = tuple[int, int]


class _Column:
    """What a sample of its cells shows."""

    def __init__(self, place: int, name: Hashable, cells: list[str]) -> None:
        self.place, self.name = place, name if isinstance(name, str) else ""
        self.cells, self.words = [cell for cell in cells if cell], words_of(self.name)
        self.rows, self.distinct = cells, set(self.cells)

    def share_with(self, other: "_Column") -> float:
        return len(self.distinct & other.distinct) / max(len(self.distinct), len(other.distinct), 1)

    def describes(self, ends: Sequence["_Column"]) -> bool:
        """Whether it only says something of an edge or of one end, as a remark or a genre does."""
        if len(self.distinct) <= min(_FEW_KINDS, len(self.cells) // 4):
            return True
        if len(self.distinct) > 0.95 * len(self.cells):
            return not self.is_named_as_ids
        return any(
            len(each.distinct) < 0.8 * len(each.cells)
            and len(set(zip(each.rows, self.rows, strict=True))) == len(set(each.rows))
            for each in ends
        )

    @cached_property
    def is_numbers(self) -> bool:
        return all(map(is_number, self.distinct))

    @cached_property
    def integers(self) -> list[int]:
        is_whole = all(re.fullmatch(r"-?\d{1,19}(\.0)?", cell) for cell in self.distinct)
        return [int(cell.removesuffix(".0")) for cell in self.cells] if is_whole else []

    @cached_property
    def is_fractions(self) -> bool:
        return (
            self.is_numbers and not self.integers and any(map(_FRACTION.fullmatch, self.distinct))
        )

    @cached_property
    def is_times(self) -> bool:
        """Dates, seconds or milliseconds since 1970, or the rising ticks of a clock."""
        if not (numbers := self.integers) or self.is_named_as_ids:
            return bool(self.cells) and all(map(_DATE.fullmatch, self.distinct))
        low, high = min(numbers), max(numbers)
        if any(low // unit in _SECONDS and high // unit in _SECONDS for unit in (1, 1000)):
            return True
        is_rising = numbers[:100] == sorted(numbers[:100])
        return len(self.distinct) > 3 and is_rising and gcd(*(each - low for each in numbers)) >= 5

    @property
    def is_named_as_ids(self) -> bool:
        is_noun = kind_of(self.name) is not None or GROUP.rank(self.name) is not None
        return is_noun or self.words[1:][-1:] in (["id"], ["name"], ["code"])

    @cached_property
    def is_measure(self) -> bool:
        """By its name, or by holding fractions, or by counts of which most are the least."""
        if self.is_named_as_ids:
            return self.is_times
        if self.is_times or self.is_fractions:
            return True
        is_named = WEIGHT.rank(self.name) is not None or set(self.words[-1:]) & set(
            _MEASURES.split()
        )
        if is_named and self.is_numbers:
            return True
        numbers = self.integers
        return (
            self.place > 1
            and len(numbers) > 20
            and 4 * Counter(numbers)[min(numbers)] > len(numbers)
        )

    @property
    def is_kinds(self) -> bool:
        is_few = len(self.distinct) <= min(_FEW_KINDS, len(self.cells) // 4)
        return self.is_named_as_kinds or (is_few and not self.is_named_as_ids)

    @property
    def is_named_as_kinds(self) -> bool:
        return bool(set(self.words[-1:]) & set(_KINDS.split()))

    @property
    def is_bookkeeping(self) -> bool:
        """An `id` or a `row` that repeats is a node's, and not the table's."""
        is_node = self.words in (["id"], ["row"]) and len(self.distinct) < len(self.cells)
        return is_bookkeeping(self.name) and not is_node

    @property
    def label(self) -> str:
        return self.name if re.fullmatch(r"[A-Za-z_]\w*", self.name) else str(self.place + 1)


_Ends = tuple[_Column, _Column]


def settled(
    wanted: Wanted,
    names: Sequence[Hashable],
    sample: Callable[[bool], list[list[str]]],
    count_from: int | None,
) -> Wanted:
    """The same request, with the ends `found`.

    `sample(True)` gives each column's cells from all over the table, and `sample(False)` may give
    only the first ones, which is quicker.
    """
    is_open = wanted.first is None and wanted.second is None and wanted.found is None
    if not is_open or wanted.roles != (SOURCE, TARGET) or len(names) < 2:
        return wanted
    usual = wanted.usual_pair(names)
    if usual and (
        len(names) == 2 or SOURCE.rank(names[usual[0]]) == 0 == TARGET.rank(names[usual[1]])
    ):
        return wanted
    try:
        taken = wanted.weight_place(names, count_from)
    except InputError:
        return wanted  # which `choose` will explain

    def columns(is_spread: bool) -> list[_Column]:
        has_header = any(isinstance(name, str) and name for name in names)
        found = map(_Column, range(MOST_COLUMNS), names, sample(is_spread))
        kept = [each for each in found if each.place != taken]
        # Beside a header, a column with no name holds the rows' labels.
        ids = [each for each in kept if not (has_header and each.is_bookkeeping)]
        return ids if len(ids) >= 2 else kept

    pair = _by_names(first := columns(False), named_pairs(wanted, names)) or _at_a_glance(first)
    return replace(wanted, found=pair or _by_values(columns(True)))


def named_pairs(wanted: Wanted, names: Sequence[Hashable]) -> list[Pair]:
    """The places of the names that pair up, as `from_address` and `to_address` do, best first."""
    words = [tuple(words_of(name)) for name in names[:MOST_COLUMNS]]
    opposed = [
        (place, words.index(other))
        for place, own in enumerate(words)
        for word, opposite in (each.split("-") for each in _OPPOSITES.split())
        if word in own
        and not str(names[place]).isdigit()
        and (other := tuple(opposite if each == word else each for each in own)) in words
    ]
    return [*filter(None, (wanted.usual_pair(names), numbered_pair(names))), *opposed]


def _by_names(columns: list[_Column], pairs: list[Pair]) -> Pair | None:
    by_place = {each.place: each for each in columns}
    for pair in pairs:
        ends = [by_place[place] for place in pair if place in by_place]
        is_fit = not any(each.is_measure or each.is_named_as_kinds for each in ends)
        if is_fit and len(ends) == 2 and (rivals := _outvoting(ends, columns, pairs)):
            _refuse([*rivals, (ends[0], ends[1])])
        if is_fit or (len(columns) == 2 and not any(each.is_fractions for each in ends)):
            return pair
    return None


def _outvoting(ends: list[_Column], columns: list[_Column], named: list[Pair]) -> list[_Ends]:
    """Other pairs that share recurring ids, where one of these has only a few kinds, or they are
    numbers that never come again, or the others' names pair up too and they tell more rows apart.
    """
    cells = ends[0].cells + ends[1].cells
    are_measures = all(each.is_numbers and not each.is_named_as_ids for each in ends)
    is_doubted = (are_measures and len(set(cells)) > 0.95 * len(cells) > 20) or any(
        len(each.distinct) <= min(3, len(each.cells) // 10) and not each.is_named_as_ids
        for each in ends
    )
    ids = [each for each in columns if not (each.is_measure or each.is_kinds)]
    return [
        (first, second)
        for first, second in combinations(ids, 2)
        if _draw_on_the_same(first, second)
        and {first, second} != {*ends}
        and (
            is_doubted
            or (
                {first.place, second.place} in map(set, named)
                and len(first.distinct | second.distinct) > 1.1 * len(set(cells))
            )
        )
    ]


def _refuse(likely: list[_Ends]) -> NoReturn:
    pairs = "; ".join(f"{_options(pair)} ({_example(pair)})" for pair in likely[:4])
    raise InputError(f"more than one pair of columns may be the edges' ends. Pass one of: {pairs}")


def _at_a_glance(columns: list[_Column]) -> Pair | None:
    """The usual edge list, which has two columns, or whose first two have the same ids."""
    if len(columns) < 2:
        return None
    first, second, *others = columns
    if first.is_fractions and second.is_fractions:
        return None
    share, is_doubted = (
        first.share_with(second),
        bool(first.name) and (first.is_measure or second.is_measure),
    )
    if others:
        is_plain = share >= _SOME and not is_doubted and len(others) < _WIDE
    else:
        is_plain = share >= _MANY or not (is_doubted or second.is_named_as_kinds)
    return (first.place, second.place) if is_plain else None


def _by_values(columns: list[_Column]) -> Pair | None:
    if len(columns) < 2:
        return None
    first, second, *_ = columns
    usual = (first, second)
    if _are_points(columns):
        raise InputError(
            f"these look like coordinates, and not like edges. {AS_POINTS}. If it lists edges, "
            f"pass {_options(usual)}"
        )
    fit = [each for each in columns if not (each.is_measure or each.is_named_as_kinds)]
    ids = [each for each in fit if not each.is_kinds]
    if first.share_with(second) >= _SOME and not (first.name and set(usual) - set(fit)):
        return first.place, second.place
    alike = [pair for pair in combinations(fit, 2) if _draw_on_the_same(*pair) and {*pair} & {*ids}]
    if not first.name:
        likely = _without_header(columns, ids, alike)
    elif alike:
        likely = alike
    else:
        likely = _of_two_kinds(usual, fit, ids)
    if len(likely) == 1:
        return likely[0][0].place, likely[0][1].place
    if not likely:
        raise InputError(
            "no two columns hold the ends of edges: they have times, measures or a few "
            f"kinds. If two do, name them, as in {_options(usual)}. A table of nodes goes with a "
            f"graph as --nodes. {AS_POINTS}"
        )
    _refuse(likely)


def _draw_on_the_same(first: _Column, second: _Column) -> bool:
    """A few small numbers are in any two columns."""
    n_shared = len(first.distinct & second.distinct)
    return first.share_with(second) >= _MANY and n_shared > 2 * first.is_numbers


def _of_two_kinds(usual: _Ends, fit: list[_Column], ids: list[_Column]) -> list[_Ends]:
    """Where no two columns have the same ids. The first two stand unless another rivals them."""
    ids = (
        ids if len(ids) >= 2 else [each for each in fit if len(each.distinct) > 1 or each in usual]
    )
    are_named = all(each.is_named_as_ids for each in usual)
    rivals = [
        each
        for each in ids
        if each in usual
        or (
            (each.is_named_as_ids or not (each.is_numbers or are_named))
            and not (set(usual) <= set(ids) and each.describes(usual))
        )
    ]
    pairs = list(combinations(rivals if len(rivals) >= 2 else ids, 2))
    first, second = usual
    have_shared_names = not first.is_numbers and not first.distinct.isdisjoint(second.distinct)
    return [usual] if usual in pairs and have_shared_names else pairs


def _without_header(columns: list[_Column], ids: list[_Column], alike: list[_Ends]) -> list[_Ends]:
    """Such a table nearly always has two ids and then values, so another reading needs proof."""
    first, second, *others = columns
    if first.is_times and not second.is_times and len(ids) >= 2:
        return alike or list(combinations(ids, 2))
    if alike:  # numbers can be alike by chance
        return (
            alike if not all(each.is_numbers for each in columns[:3]) else [(first, second), *alike]
        )
    is_rating = (
        second.is_kinds and len(second.distinct) > 2 and set(second.integers) <= set(range(11))
    )
    if is_rating and len(second.integers) >= 50 and others and ids[:2] == [first, others[0]]:
        return [(first, second), (first, others[0])]
    return [(first, second)]


def _are_points(columns: list[_Column]) -> bool:
    """Ids can look like fractions too, but then they repeat, and come in two columns only."""
    first, second, *others = columns
    if any(
        _draw_on_the_same(*pair)
        for pair in combinations([each for each in columns if not each.is_numbers], 2)
    ):
        return False
    if first.is_fractions and second.is_fractions:
        cells = first.cells + second.cells
        is_varied = len(set(cells)) > 0.9 * len(cells) > 10
        is_negative = any(cell.startswith("-") for cell in cells)
        return is_varied or is_negative or bool(first.name) or len(others) > 1
    if len(first.distinct) == len(first.cells):  # each row may have its own name
        if any(_VECTOR.match(each.cells[0]) for each in columns[1:] if each.cells):
            return True
        if second.is_fractions and any(each.is_fractions for each in others):
            return True
    # A wide table of counts, in which the later columns are like the first two.
    is_like = [each.is_numbers and second.share_with(each) >= _MANY for each in others]
    return len(others) >= _WIDE and sum(is_like) > 0.75 * len(others)


def _options(pair: Sequence[_Column]) -> str:
    return f"--source {pair[0].label} --target {pair[1].label}"


def _example(pair: Sequence[_Column]) -> str:
    return "as in " + " and ".join(shown("".join(each.cells[:1])) for each in pair)
