"""Pajek's .clu: the count of vertices, and then each one's cluster on a line."""

import numpy as np

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.labels import by_line
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.wording import counted


def read(file: Input, request: Request) -> CoverRecord:
    rows = Rows(file.data, WHITESPACE, ["%", "*Partition", "*partition"])
    count, body = "".join(rows.row(0)[1:2]) if len(rows) else "", np.arange(1, len(rows))
    if not count.isdecimal() or (rows.widths[body] > 1).any():
        raise file.error(
            "a Pajek partition has a line such as `*Vertices 34`, and then a cluster a line"
        )
    if int(count) != len(body):
        raise file.error(
            f"it declares {int(count):,} vertices, and has {counted(len(body), 'line')}"
        )
    return by_line(file, rows.column(0, body))
