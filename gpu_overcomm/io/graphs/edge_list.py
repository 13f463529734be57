"""Text with an edge on each line: two ids, and perhaps a weight and other columns."""

import re
from dataclasses import replace

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs import doubts
from gpu_overcomm.io.inputs import Input, check_room
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.ends import named_pairs
from gpu_overcomm.io.text.first_rows import Hints, first_rows
from gpu_overcomm.io.text.table import TextTable

# The least that a row costs while its graph is built: its two ids, their places, and two arcs.
_BYTES_PER_ROW = 40


def read(file: Input, request: Request) -> EdgeColumns:
    table = edge_list_table(file, request.hints, request.wanted)
    tail = file.data[-(1 << 16) :]
    check_room(file, len(file.data) * tail.count(b"\n") // len(tail) * _BYTES_PER_ROW)
    edges = EdgeColumns(*table.read(request.runtime))
    edges.names = [table.dialect.names[place] for place in table.places[:2]]
    is_guessed = request.hints.header is None and not any(table.dialect.names)
    if is_guessed and (doubt := doubts.doubt_about_header(edges)):
        raise file.error(doubt, table.dialect.skipped_lines + 1)
    return edges


def edge_list_table(file: Input, hints: Hints, wanted: Wanted, later_lines: int = 0) -> TextTable:
    """`later_lines` counts the rest of the file, where the data is only its start."""
    if (
        file.suffix == ".sif"
        and wanted.second is None
        and max(first_rows(file, hints).widths, default=0) > 2
    ):
        wanted = replace(wanted, second=3)
    if hints.header is None and (lines := _lines_through_counts(file.data, later_lines)):
        file.notes.append(f"line {lines} skipped, as the counts of nodes and edges")
        hints = replace(hints, skip_rows=max(lines, hints.skip_rows))
    table = TextTable(file, hints, wanted)
    dialect = table.dialect
    table.other_readings = doubts.other_readings(dialect.sample)
    is_settled = bool(wanted.second is not None or wanted.usual_pair(dialect.names))
    is_settled = is_settled or tuple(table.places[:2]) in set(
        named_pairs(wanted, dialect.names)
    ) - {(0, 1)}
    if not is_settled and (doubt := doubts.doubt_about(file, hints, wanted, dialect, table.places)):
        raise file.error(doubt, dialect.skipped_lines + 1)
    return table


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
