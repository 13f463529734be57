"""A matrix as text: an adjacency matrix, or a two-mode one with people by their groups."""

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import from_named_matrix
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import first_rows
from gpu_overcomm.io.text.matrix import is_matrix, read_matrix
from gpu_overcomm.runtime.base import Array


def recognises(file: Input, request: Request) -> bool:
    start = first_rows(file, request.hints)
    if request.names_columns or max(start.widths, default=0) < 3:
        return False
    names = start.sample[0]
    return not (len(names) <= 12 and request.wanted.usual_pair(names)) and is_matrix(start)


def read(file: Input, request: Request) -> EdgeColumns:
    from scipy.sparse import coo_array

    def blame(problem: str, row: int) -> InputError:
        cure = "Set to 0 the cells that are no edge"  # to ignore the values would keep them
        return file.error(f"{problem.partition('. Mend it')[0]}. {cure}", matrix.lines[row])

    matrix = read_matrix(file, request.hints)
    entries: Array = np.ones(len(matrix.text))
    if (
        request.wanted.weight is not False
        or not values.matching(matrix.text, values.PLAIN_NUMBER).all()
    ):
        entries = values.parse_weights(matrix.text, request.hints.decimal, blame, file.notes)
    shape = len(matrix.names[0]), len(matrix.names[-1])
    sparse = coo_array((entries, (matrix.rows, matrix.columns)), shape)
    edges = from_named_matrix(sparse, request.uses(entries), *matrix.names)
    kind = "an incidence matrix" if edges.two_mode else "an adjacency matrix"
    edges.notes.insert(0, f"read as {kind}" + ", with nodes numbered from 1" * matrix.is_numbered)
    return edges
