"""The LFR generator's communities: each line has a node, and then the labels of its communities."""

import re

import numpy as np
import pyarrow.compute as pc

from gpu_overcomm.data.groups import sets_from_columns
from gpu_overcomm.io.covers.lines import row_of_each_field, split_lines
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame


def recognises(file: Input, request: Request) -> bool:
    """Whether lines begin 1, 2, 3, ... and go on with what cannot be fellow members."""
    start = split_lines(file, request.hints, most_rows=1)
    if len(start) == 0 or start.row(0)[:1] not in (["0"], ["1"]):
        return False
    rows = split_lines(file, request.hints)
    numbers = None if len(rows) < 2 or rows.quoted.any() else values.as_integers(rows.fields)
    if numbers is None or rows.widths.min() < 2:
        return False
    numbers = numbers.to_numpy()
    firsts, seconds = numbers[rows.offsets[:-1]], numbers[rows.offsets[:-1] + 1]
    if (np.diff(firsts) != 1).any():
        return False
    tab_then_spaces = re.search(rb"(?m)^\d+\t\d+ ", file.data) is not None
    few_labels = 2 * len(pc.unique(seconds)) <= len(rows) and (seconds <= firsts).any()
    return tab_then_spaces or bool(few_labels)


def read(file: Input, request: Request) -> tuple[Frame, Csr]:
    rows = split_lines(file, request.hints)
    lines = row_of_each_field(file, rows)
    later = np.flatnonzero(np.arange(len(lines)) > rows.offsets[lines])
    numbers, names = values.text_column(rows.fields.take(later)).factorize()
    members = values.id_columns([rows.column(0).take(lines[later])])[0]
    return sets_from_columns(members, numbers, len(names))
