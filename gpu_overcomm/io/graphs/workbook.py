"""An Excel sheet that is laid out as any of the tables of text."""

from dataclasses import replace

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.edge_list import edge_list_table
from gpu_overcomm.io.graphs.reading import format_of_text
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import numbered_pair
from gpu_overcomm.io.tables.workbooks import sheet_as_text


def read(file: Input, request: Request) -> EdgeColumns:
    request = replace(request, hints=replace(request.hints, separator="\t"), format=None)
    sheet_as_text(file, request.sheet, merit=lambda start: _merit(start, request))
    file.suffix = ""
    edges: EdgeColumns = format_of_text(file, request).module.read(file, request)
    return edges


def _merit(start: Input, request: Request) -> int:
    """2 for a sheet that is surely a graph, 1 for one that could be, and otherwise 0."""
    try:
        if format_of_text(start, request).name != "edges":
            return 2
        table = edge_list_table(start, request.hints, request.wanted)
    except InputError:
        return 0
    names, sample = table.dialect.names, table.dialect.sample
    sources, targets = ({row[at] for row in sample if len(row) > at} for at in table.places[:2])
    return 1 + bool(request.wanted.usual_pair(names) or numbered_pair(names) or sources & targets)
