"""Two long rows of node numbers, the sources above the targets, as PyTorch Geometric keeps them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import Sample, counts_up, first_rows
from gpu_overcomm.runtime.ids import whole_numbers

_FEWEST_EDGES = 5  # two shorter rows may be two edges, each with a weight and a time


def recognises(file: Input, request: Request) -> bool:
    sample = first_rows(file, request.hints).sample
    body = sample[_has_header(sample) :]
    if request.names_columns or len(body) != 2 or min(map(len, body)) < _FEWEST_EDGES:
        return False
    fields = [field for row in body for field in row[1:]]
    are_whole = all(re.match(values.PLAIN_NUMBER, each) and float(each) % 1 == 0 for each in fields)
    return are_whole and len(set(fields)) > 2


def read(file: Input, request: Request) -> EdgeColumns:
    start = first_rows(file, request.hints)
    rows, first = start.split(file), int(_has_header(start.sample))
    if len(rows) != first + 2 or rows.widths[-1] != rows.widths[-2]:
        raise file.error("expected two rows of one length, the sources and the targets")
    has_row_names = first and (start.sample[0][0] == "" or rows.widths[0] < rows.widths[1])
    text = [rows.fields_from(int(has_row_names), np.array([at]))[0] for at in (first, first + 1)]
    ends = values.id_columns(text)
    if ends[0].dtype.kind != "i" and all(
        values.matching(each, values.PLAIN_NUMBER).all() for each in text
    ):
        # NumPy's savetxt writes floats.
        ends = [whole_numbers(pc.cast(each, pa.float64()).to_pandas()) for each in text]
        if any(end.dtype.kind != "i" for end in ends):
            raise file.error("the two rows hold fractions, which are not node numbers")
    return EdgeColumns(ends, notes=["read as a row of sources and a row of targets"])


def _has_header(sample: Sample) -> bool:
    """That of pandas or R, which number the columns."""
    return len(sample) == 3 and counts_up([name.lstrip("VX") for name in sample[0] if name])
