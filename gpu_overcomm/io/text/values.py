"""Ids and weights, from columns of text."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.errors import InputError
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import TEXT
from gpu_overcomm.wording import option, shown

Blame = Callable[[str, int], InputError]
"""Makes the error for a problem in the row with this number."""

_IS_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?").fullmatch
PLAIN_NUMBER = r"^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$"
# Far below the largest double, so that no sum of weights overflows.
_HEAVIEST = 1e200
_negatives_pass = ContextVar("negatives_pass", default=False)


@contextmanager
def passing_negatives(is_asked: bool) -> Iterator[None]:
    """Lets every reader's negative weights through, for `graph_from_columns` to drop."""
    token = _negatives_pass.set(is_asked)
    try:
        yield
    finally:
        _negatives_pass.reset(token)


def is_number(text: str) -> bool:
    return _IS_NUMBER(text) is not None


def is_mostly_numbers(column: Frame) -> bool:
    """For a column of text."""
    some = column.dropna()[:100] if column.dtype.kind == "O" and not hasattr(column, "cat") else ()
    return 2 * sum(is_number(str(each)) for each in some) > len(some)


def as_integers(column: Any) -> Any | None:
    """The column as int64 if that changes no id's text, which rules out "007" and "+1"."""
    try:
        pc.cast(column[:64], pa.int64())  # a failing cast is slow, so try a few first
        numbers = pc.cast(column, pa.int64())
    except pa.ArrowInvalid:
        return None
    # Every other spelling that Arrow parses ("0x1f", "-0", "+1") sorts below "1" too.
    odd = pc.less(column, "1")
    same = pc.equal(pc.cast(numbers.filter(odd), column.type), column.filter(odd))
    return numbers if pc.all(same, min_count=0).as_py() else None


def id_columns(columns: Sequence[Any]) -> list[Frame]:
    """Arrow text as pandas columns: all of integers if every id is one, and otherwise of text."""
    numbers = []
    for column in columns:
        if (integers := as_integers(column)) is None:
            return [text_column(column) for column in columns]
        numbers.append(pd.Series(integers.to_numpy(), copy=False))
    return numbers


def text_column(column: Any) -> Frame:
    return pd.Series(pd.array(column.cast(pa.large_string()), dtype=TEXT))


def matching(text: Any, pattern: str) -> Array:
    """Whether each value of Arrow text holds the pattern. A missing one does not."""
    return np.asarray(_matches(text, pattern).fill_null(False))


def parse_weights(column: Any, decimal: str | None, blame: Blame, notes: list[str]) -> Array:
    """Text as checked weights, with a decimal point or comma and any grouping of thousands."""
    text = column.fill_null("")
    if decimal == "," or _any(text, r"[,'’\s\x{a0}\x{202f}]"):  # noqa: RUF001
        if decimal is None and (decimal := _decimal_mark(text, blame)) == ",":
            notes.append("decimal commas in the weights")
        group = r"[.'’\s\x{a0}\x{202f}]" if decimal == "," else r"[,'’\s\x{a0}\x{202f}]"  # noqa: RUF001
        grouped = _matches(text, rf"^[1-9]\d{{0,2}}({group}\d{{3}})+(\{decimal}\d*)?$")
        text = pc.if_else(grouped, pc.replace_substring_regex(text, group, ""), text)
        text = pc.replace_substring(text, ",", ".") if decimal == "," else text
    try:
        weights = pc.cast(text, pa.float64())
    except pa.ArrowInvalid:
        weights = pc.cast(pc.if_else(_matches(text, PLAIN_NUMBER), text, "nan"), pa.float64())
    values = weights.to_numpy(zero_copy_only=False)
    return checked_weights(values, blame, lambda row: column[row].as_py() or "")


def checked_weights(
    weights: Array, blame: Blame, given: Callable[[int], Any] | None = None
) -> Array:
    """Float weights from either device, if none is negative or not a number."""
    usable = ((weights >= 0) | _negatives_pass.get()) & (abs(weights) < _HEAVIEST)
    if usable.all():
        return weights
    row = int(usable.argmin())
    value = float(weights[row])
    fault = "negative" if value < 0 else "not a number" if np.isnan(value) else "too large"
    cure = "ignore weights with --unweighted (weight=False)"
    if value < 0:  # without its weight, an accusation would be a friendship
        cure = "leave out such edges of a graph with --drop-negative (drop_negative=True)"
    raise blame(
        f"the weight {shown(given(row) if given else value)} is {fault}. Mend it, name another "
        f"column with {option('weight')}, or {cure}",
        row,
    )


def _decimal_mark(text: Any, blame: Blame) -> str:
    could_group = _matches(text, r"^[1-9]\d{0,2}[.,]\d{3}$")
    telling = text.filter(pc.invert(could_group))
    if _any(telling, r"^[^,]*,\d+([eE].*)?$|\.\d{3}\."):
        return ","
    if _any(telling, r"\.|,\d{3},") or not _any(text.filter(could_group), ","):
        return "."
    row = pc.index(pc.and_(could_group, _matches(text, ",")), True).as_py()
    raise blame(
        f"the comma in the weight {shown(text[row].as_py())} may mark decimals or thousands. "
        f"Set {option('decimal')} to ',' or '.'",
        row,
    )


def _matches(text: Any, pattern: str) -> Any:
    return pc.match_substring_regex(text, pattern)


def _any(text: Any, pattern: str) -> bool:
    return bool(pc.any(_matches(text, pattern)).as_py())
