"""Text with an edge on each line: two ids, and perhaps a weight and other columns."""

import re
from dataclasses import replace

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.dialect import Hints
from gpu_overcomm.io.text.table import TextTable


def read(file: Input, request: Request) -> EdgeColumns:
    return EdgeColumns(*edge_list_table(file, request.hints, request.wanted).read(request.runtime))


def edge_list_table(file: Input, hints: Hints, wanted: Wanted, later_lines: int = 0) -> TextTable:
    """`later_lines` counts the rest of the file, where the data is only its start."""
    if file.suffix == ".sif" and wanted.second is None:
        wanted = replace(wanted, second=3)
    if hints.header is None and (lines := _lines_through_counts(file.data, later_lines)):
        file.notes.append(f"line {lines} skipped, as the counts of nodes and edges")
        hints = replace(hints, skip_rows=max(lines, hints.skip_rows))
    return TextTable(file, hints, wanted)


def _lines_through_counts(data: bytes, later_lines: int) -> int:
    """Where a list begins with "nodes edges" or "nodes nodes edges", that line's number."""
    first = re.match(rb"(?:[%#].*\n)*+(\d{1,10})(?:[ \t]+\1)?[ \t]+(\d{2,12})[ \t\r]*\n", data)
    if first is None or int(first[2]) < max(20, int(first[1])):
        return 0
    # A real first edge could match the number of lines by chance, but not as a new, largest id.
    if abs(data.count(b"\n", first.end()) + later_lines - int(first[2])) > 1:
        return 0
    reappears = re.compile(rb"\b" + first[2] + rb"\b").search(data, first.end())
    return 0 if reappears or int(first[1]) < 5 else first[0].count(b"\n")
