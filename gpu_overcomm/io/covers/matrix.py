"""A table of zeros and ones, with a row for each node and a column for each community."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.memberships import cover_of_rows
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.affiliations import membership_columns
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import first_rows
from gpu_overcomm.io.text.matrix import is_binary, is_matrix, layout_of, read_matrix


def recognises(file: Input, request: Request) -> bool:
    start = first_rows(file, request.hints)
    if request.names_columns or any(
        map(membership_columns(None, None).usual_pair, start.sample[:3])
    ):
        return False
    layout = layout_of(start) if len(start.widths) <= 2 or start.separator != " " else None
    if layout is None or not is_matrix(start):
        return False
    return is_binary([row[layout.has_row_names :] for row in start.sample[layout.first_row :]])


def read(file: Input, request: Request) -> CoverRecord:
    matrix = read_matrix(file, request.hints)
    if not values.matching(matrix.text, r"^1(\.0*)?$").all():
        raise file.error("a table of memberships holds only 0 and 1")
    file.notes.append("read as a row for each node and a column for each community")
    return cover_of_rows(matrix.names[0].iloc[matrix.rows], matrix.columns, matrix.names[0])
