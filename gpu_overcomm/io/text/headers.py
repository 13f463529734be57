"""Tells a header, and any titles above it, from the rows of data.

A header is known by its usual names, or else by how it differs from the rows below it. Its names
never come again as ids.
"""

import re
from collections.abc import Callable
from itertools import islice

from gpu_overcomm.io.tables import columns
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.tables.kinds import kind_of
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.first_rows import MOST_TITLE_ROWS, Sample, counts_up, usual_width
from gpu_overcomm.io.text.values import is_number

_FEWEST_ALIKE = 5
_ROWS_FOR_A_KIND = 15  # with so many each, a kind that comes only once is a name
_BEGINS_AS_A_DATE = re.compile(r"\d{1,4}[-/:]\d\d?[-/:]\d").match
_TRAITS: tuple[Callable[[str], bool], ...] = (
    str.isupper,
    str.islower,
    lambda text: any(map(str.isdigit, text)),
    lambda text: any(mark in text for mark in " @:/"),
    lambda text: len(text) == 1,
)


def header_row(sample: Sample, wanted: Wanted, insisted: bool | None, data: bytes) -> int | None:
    """The number of the row that names the columns, if one does. `data` is the whole file."""
    for number, row in enumerate(sample[:MOST_TITLE_ROWS]):
        labels = [field for field in row if not field.endswith("':")]  # not {'weight': 2}
        named = wanted.names and all(columns.is_among(name, labels) for name in wanted.names)
        known = (named and len(row) > 1) or _has_usual_names(row, sample[number + 1 :], wanted)
        # Rows above it that are as wide as it is mean that these are ids after all.
        if known and not _could_be_data(sample[:number], row):
            return number
    width = usual_width(sample[len(sample) // 2 :])
    number = next((n for n, row in enumerate(sample) if len(row) >= min(width, 2)), 0)
    if insisted:
        return number
    titles = titles_above_numbers(sample)
    last = sample[titles - 1] if titles else []
    # Rows lose their empty last cells, so a header may be wider than they are.
    if titles and (len(last) == width or (len(last) > width and all(map(kind_of, last[:2])))):
        return titles - 1
    row, below = sample[number], sample[number + 1 :]
    heads_numbers = any(
        below and all(len(later) > place and is_number(later[place]) for later in below)
        for place in range(2, len(row))
    )
    if heads_numbers and not any(map(is_number, row)) and not _reappears(row[:2], below):
        return number
    return number if _stands_apart(row, below, data) else None


def _stands_apart(row: list[str], below: Sample, data: bytes) -> bool:
    """Whether a first row that has no usual names is still not one of the rest."""
    if not below:
        return len(row) > 2 and all(map(columns.is_column_word, row))
    below = [later for later in below if len(later) >= len(row) > 1]
    if len(below) < 3:
        return False
    # R leaves its row names out of the header, so columns are counted from the right.
    shift = int(usual_width(below) == len(row) + 1)
    below = [later[shift:] for later in below if len(later) >= len(row) + shift]
    under = [[later[place] for later in below] for place in range(len(row))]
    if row[0] == "" and counts_up(under[0]):
        return True
    if row[:2] == ["0", "1"]:  # pandas' default names, beside which a user may have added more
        heads_words = not any(map(is_number, under[0] + under[1]))
        if counts_up(row):
            return heads_words or any(not any(map(str.isdigit, column)) for column in under[2:])
        return heads_words or any(
            not is_number(name) and all(map(is_number, column))
            for name, column in zip(row, under, strict=True)
        )
    pairs = [(name, column) for name, column in zip(row, under, strict=True) if name]
    names = [name for name, _ in pairs[:2]]
    if len(names) < 2 or any(map(is_number, names)) or _reappears(names, below):
        return False
    is_apart = (
        _are_placeholders(names, below)
        or all(_is_unlike(*pair) for pair in pairs[:2])
        or any(columns.is_column_word(name) for name, _ in pairs if not _reappears([name], below))
        or any(_heads_numbers_or_kinds(*pair) for pair in pairs)
    )
    return is_apart and not any(_occurs_twice(name, data) for name in names)


def _are_placeholders(names: list[str], below: Sample) -> bool:
    """Such as V1 and V2, or u and v, unless the ids are made in the same way."""
    if match := re.fullmatch(r"(\D+)0,\1[1]|(\D+)1,\2[2]", ",".join(names)):
        alike = re.escape(match[1] or match[2]) + r"\d+"
    elif "".join(names).casefold() in ("uv", "ij", "ab", "xy", "st"):
        alike = r"\D"
    else:
        return False
    return not any(re.fullmatch(alike, value) for later in below for value in later)


def _is_unlike(name: str, column: list[str]) -> bool:
    """Whether the ids of a column all share a trait that the name lacks."""
    ids = set(column)
    return len(ids) >= _FEWEST_ALIKE and any(
        {trait(value) for value in ids} == {not trait(name)} for trait in _TRAITS
    )


def _heads_numbers_or_kinds(name: str, column: list[str]) -> bool:
    if is_number(name) or name in column:
        return False
    if all(map(is_number, column)) or (
        all(map(_BEGINS_AS_A_DATE, column)) and not _BEGINS_AS_A_DATE(name)
    ):
        return True
    n_kinds = len(set(column))
    return len(column) >= (_FEWEST_ALIKE if n_kinds == 1 else _ROWS_FOR_A_KIND * n_kinds)


def _occurs_twice(name: str, data: bytes) -> bool:
    """As a field of its own, anywhere in the file."""
    text = name.encode()
    field = re.compile(re.escape(text) + rb'(?=[\s,;|"]|\Z)')
    starts = (match.start() for match in field.finditer(data))
    whole = (at for at in starts if at == 0 or data[at - 1] in b' \t\r\n,;|"')
    return next(islice(whole, 1, None), None) is not None


def _has_usual_names(row: list[str], below: Sample, wanted: Wanted) -> bool:
    if pair := wanted.usual_pair(row):
        certain = wanted.roles[0].rank(row[pair[0]]) == 0 == wanted.roles[1].rank(row[pair[1]])
        certain |= row[:2] == ["node", "community"]  # as we write it
        return certain or not _reappears([row[place] for place in pair], below, but=row)
    if pair := columns.numbered_pair(row):
        # Among "node3" and "node4", "node1" and "node2" are ids.
        stem = row[pair[0]][:-1].casefold()
        ids = (field for later in below if later != row for field in later)
        return not any(field.casefold().startswith(stem) for field in ids)
    return False


def _could_be_data(above: Sample, row: list[str]) -> bool:
    return len(above) > 2 and all(len(earlier) == len(row) for earlier in above)


def _reappears(names: list[str], below: Sample, but: list[str] | None = None) -> bool:
    return any(name in later for later in below if later != but for name in names)


def titles_above_numbers(sample: Sample) -> int:
    """The leading rows of words, or of another width, in a table that is otherwise numbers."""
    numeric = [len(row) > 1 and all(map(is_number, row[:2])) for row in sample]
    first = numeric.index(True) if True in numeric else len(sample)
    if first > min(MOST_TITLE_ROWS, len(sample) - 1) or not all(numeric[first:]):
        return 0
    width = usual_width(sample[first:])
    titles = [len(row) != width or not any(map(is_number, row)) for row in sample[:first]]
    alike = [row for row in sample[:first] if len(row) == width]
    lone_id = any(len(row) == 1 and _reappears(row, sample[first:]) for row in sample[:first])
    repeated = len({field for row in alike for field in row}) < len(alike) * width
    return first if all(titles) and len(alike) <= 2 and not (repeated or lone_id) else 0


def commented_header(rows: Rows, separator: str, body: Sample, wanted: Wanted) -> list[str]:
    above = [text for line, text in rows.comments if line < rows.lines[0]]
    for mark in (separator, WHITESPACE) if above else ():
        header = Rows(above[-1].lstrip("#% \t").encode(), mark)
        names = header.row(0) if len(header) else []
        named = wanted.names and all(columns.is_among(name, names) for name in wanted.names)
        is_known = bool(named) or _has_usual_names(names, body, wanted)
        # Unlike a remark, a header has the table's own separator, and names that columns have.
        is_known |= (
            mark != WHITESPACE
            and len(names) > 1
            and 2 * sum(map(columns.is_column_word, names)) >= len(names)
        )
        if len(names) == usual_width(body) and is_known:
            return names
    return []
