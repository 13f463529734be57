"""An Excel sheet with a row for each edge."""

from dataclasses import replace

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs import edge_list
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.workbooks import sheet_as_text


def read(file: Input, request: Request) -> EdgeColumns:
    sheet_as_text(file, request.sheet)
    return edge_list.read(file, replace(request, hints=replace(request.hints, separator="\t")))
