"""What the formats share that have any number of fields on a line."""

import sys

import numpy as np

from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.text.dialect import Hints
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.runtime.base import Array

_COMMENT_MARKS = ("# ", "#\t", "#\n", "#\r", "% ", "%\n", "%\r")  # an id may be a hashtag


def split_lines(
    file: Input, hints: Hints, separator: str = WHITESPACE, most_rows: int = sys.maxsize
) -> Rows:
    marks = _COMMENT_MARKS if hints.comments is None else hints.comment_marks
    return Rows(file.data, separator, marks, hints.skip_rows, most_rows)


def row_of_each_field(file: Input, rows: Rows) -> Array:
    if rows.open_quote_line:
        raise file.error("a quote opens here and does not close a field", rows.open_quote_line)
    return np.repeat(np.arange(len(rows)), np.diff(rows.offsets))
