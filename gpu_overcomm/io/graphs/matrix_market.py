"""Matrix Market: a matrix as text, whose nodes count from 1."""

import io
import re

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import check_node_count, from_stored_matrix
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    import scipy.io

    # Network Repository's banner has one % where the format has two.
    data = re.sub(rb"(?i)\A\s*%+\s*MatrixMarket", b"%%MatrixMarket", file.data, count=1)
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"
    n_rows, _, n_entries, *_ = scipy.io.mminfo(io.BytesIO(data))
    check_node_count(n_rows)
    if n_entries > 2 * len(data):
        raise InputError(f"it declares {n_entries:,} entries, more than it has room for")
    matrix = scipy.io.mmread(io.BytesIO(data))
    return from_stored_matrix(matrix, request.wanted.weight or False, first_id=1)
