"""What the formats share that have any number of fields on a line."""

import re
from typing import Any

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.first_rows import Hints, check_quotes
from gpu_overcomm.io.text.values import as_integers, matching
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import option

_FIRST_BYTES = 1 << 16
_COMMENT_MARKS = ["# ", "#\t", "#\n", "#\r", "% ", "%\n", "%\r"]


class TwoReadingsError(InputError):
    """A file of groups that may be either of two things."""

    def __init__(
        self, file: Input, doubt: str, first: str, second: str, is_table: bool = False
    ) -> None:
        super().__init__(
            f"{file.name}: {doubt}. Set {option('format')} to {first} for the first, or to {second}"
        )
        self.doubt, self.is_table = doubt, is_table

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


def split_lines(file: Input, hints: Hints, separator: str | None = None) -> Rows:
    """By the given separator, or else the first that is there of tab, semicolon and comma."""
    if (key := (len(file.data), hints, separator)) not in file.memo:
        marks = _comment_marks(file) if hints.comments is None else hints.comment_marks
        mark = separator or hints.separator_mark or separator_of(file)
        file.memo[key] = Rows(file.data, mark, marks, hints.skip_rows)
    rows: Rows = file.memo[key]
    return rows


def checked_lines(file: Input, hints: Hints, separator: str | None = None) -> Rows:
    check_quotes(file, rows := split_lines(file, hints, separator))
    return rows


def separator_of(file: Input) -> str:
    data = (
        re.sub(rb"(?<![^\r\n])[#%][ \t][^\r\n]*", b"", file.data)
        if b"#" in file.data or b"%" in file.data
        else file.data
    )
    bare = re.sub(rb'"[^"]*"', b"", data) if b'"' in data else data
    usual = next((mark for mark in "\t;," if mark.encode() in bare), WHITESPACE)
    return "|" if usual == WHITESPACE and b"|" in bare and _are_joined_by_bars(bare) else usual


def _are_joined_by_bars(data: bytes) -> bool:
    """Ids such as sp|P12345|NAME have bars too, but each has as many, with spaces between them."""
    lines = [line for line in data[:_FIRST_BYTES].splitlines()[:-1] or [data] if line.strip()]
    words = [word for line in lines for word in line.split()]
    are_ids = len(words) > len(lines) and len({word.count(b"|") for word in words}) == 1
    return all(b"|" in line for line in lines) and not are_ids


def _comment_marks(file: Input) -> list[str]:
    """An id may be a hashtag, but then # comes elsewhere than at the start of a line too."""
    only_first = [
        mark
        for mark in "#%"
        if mark.encode() in file.data
        and not re.search(
            rf'(?<![^\r\n])(?!{mark}[ \t])[^\r\n]*?[ \t,;"]{mark}\w'.encode(), file.data
        )
    ]
    has_plain_line = only_first and re.search(rb"(?<![^\r\n])[^#%\s]", file.data)
    return _COMMENT_MARKS + (only_first if has_plain_line else [])


def after_sizes(rows: Rows) -> tuple[int, Array] | None:
    """If a column counts the members on every line but a title or a total: the column at which
    those begin, and the lines.
    """
    lines = np.flatnonzero(rows.widths > 2)
    if len(lines) < max(3, len(rows) - 3) or len(set(widths := rows.widths[lines])) == 1:
        return None
    for at in range(min(widths.min(), 5)):
        if (sizes := as_integers(rows.column(at, lines).fill_null(""))) is not None:
            firsts = widths - sizes.to_numpy()
            if (firsts == firsts[0]).all() and at < firsts[0]:
                return int(firsts[0]), np.flatnonzero(rows.widths > firsts[0])
    return None


def refuse_measures(file: Input, members: Any, lines: Any) -> None:
    """Ids may look like fractions, but then not beside words or whole numbers on every line."""
    is_fraction = matching(members, r"^[+-]?(\d*\.\d+|[\d.]+[eE]-\d+)$")
    has_both = np.bincount(lines, is_fraction) * np.bincount(lines, ~is_fraction) > 0
    if len(has_both) > 2 and has_both[1:].all():
        raise file.error(
            "each line has a measure, such as a probability or a p-value, among its members. Cut "
            f"that column, or turn it into 0 and 1, or name columns with {option('member')} and "
            f"{option('group')}. If these are all ids, set {option('format')} to snap or gmt"
        )
