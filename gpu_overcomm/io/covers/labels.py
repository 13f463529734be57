"""A node and its communities' labels on each line, with no header.

The LFR generator has one line a node. Others have one a membership, or only the label on line n.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.keyed import are_group_names, keyed_in
from gpu_overcomm.io.covers.lines import TwoReadingsError, checked_lines, separator_of, split_lines
from gpu_overcomm.io.covers.memberships import cover_of_labels
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import Rows

MAY_BE_PAIRS = "each line may be a node and its community, or a community of two"


def recognises(file: Input, request: Request) -> bool:
    rows = split_lines(file, request.hints)
    if len(rows) < 2 or rows.open_quote_line:
        return False
    if rows.widths.max() == 1:
        return len(pc.unique(rows.column(0))) < len(rows)
    keyed = keyed_in(file, request)
    if re.search(rb"(?m)^\d+\t\d+ ", file.data) and _counts_on(keyed.keys):
        return True
    if _are_pairs(file, request) and len(rows) > 2:
        if label_column(rows) is not None:
            return True
        firsts, seconds = rows.column(0), rows.column(1)
        is_matching = len(pc.unique(rows.fields)) == len(rows.fields)
        shares_names = (
            values.as_integers(firsts) is None and pc.any(pc.is_in(firsts, seconds)).as_py()
        )
        if separator_of(file) in ",;" or not (is_matching or shares_names):
            raise TwoReadingsError(file, MAY_BE_PAIRS, "labels", "snap", is_table=True)
        return False
    return keyed.has_node_keys(file)


def read(file: Input, request: Request) -> CoverRecord:
    rows = checked_lines(file, request.hints)
    if len(rows) and rows.widths.max() == 1 and not keyed_in(file, request).is_marked:
        return by_line(file, rows.column(0))
    if not _are_pairs(file, request):
        return keyed_in(file, request).by_node(file)
    label = 1 if request.format or label_column(rows) != 0 else 0
    file.notes.append(
        "read as a node and its community a line"
        if label
        else "read as a community and a member a line"
    )
    return cover_of_labels(file, values.id_columns([rows.column(1 - label)])[0], rows.column(label))


def by_line(file: Input, labels: Any) -> CoverRecord:
    file.notes.append("read as a label a line, for nodes numbered from 1")
    return cover_of_labels(file, pd.Series(np.arange(1, len(labels) + 1)), labels)


def label_column(rows: Rows) -> int | None:
    """Of two columns, the one with far fewer values, or with values such as "team 3"."""
    counts = [len(pc.unique(rows.column(at))) for at in (0, 1)]
    are_named = [are_group_names(rows.column(at)) for at in (0, 1)]
    if are_named[0] != are_named[1]:
        return are_named.index(True)
    return counts.index(min(counts)) if 2 * min(counts) <= max(counts) else None


def _are_pairs(file: Input, request: Request) -> bool:
    """A third column may say how strong each membership is."""
    rows = split_lines(file, request.hints)
    if (
        len(rows) == 0
        or rows.column(0).null_count
        or rows.column(1).null_count
        or values.matching(rows.column(0), ":$").all()
        or values.matching(rows.column(1), r"^[\[{]|^\d+ \d").any()
    ):
        return False
    if (rows.widths == 3).all():
        third = rows.column(2)
        return bool(
            values.matching(third, r"^[01]?\.\d+([eE]-\d+)?$|^[01]$").all()
            and values.matching(third, r"\.").any()
        )
    return bool((rows.widths == 2).all())


def _counts_on(keys: Any) -> bool:
    numbers = values.as_integers(keys)
    return numbers is not None and bool((np.diff(numbers.to_numpy()) > 0).all())
