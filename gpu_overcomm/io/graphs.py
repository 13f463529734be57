"""Reads a graph from any file."""

import os
import re
from collections.abc import Hashable
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from gpu_overcomm import checks, devices
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io import formats, graph_formats
from gpu_overcomm.io.affiliations import project_sets
from gpu_overcomm.io.columns import Wanted
from gpu_overcomm.io.covers import read_sets
from gpu_overcomm.io.dialect import Hints
from gpu_overcomm.io.edges import EdgeColumns, Keeping, graph_from_columns
from gpu_overcomm.io.inputs import Input, Location, decode, decode_xml, load
from gpu_overcomm.io.objects import edge_columns, graph_from_object
from gpu_overcomm.io.pajek import read_pajek
from gpu_overcomm.io.text_tables import TextTable
from gpu_overcomm.runtime.base import Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted

_GRAPH_READERS = {
    "gexf": graph_formats.read_gexf,
    "gml": graph_formats.read_gml,
    "graphml": graph_formats.read_graphml,
    "mtx": graph_formats.read_matrix_market,
    "npz": graph_formats.read_npz,
    "pajek": read_pajek,
}
FORMATS = ("edges", "csv", "tsv", "parquet", "xlsx", *_GRAPH_READERS, "affiliations")
_TEXT_FORMATS = (None, "edges", "csv", "tsv", "gml", "mtx", "pajek")


def read_graph(
    path: Location,
    *,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    directed: bool = False,
    multigraph: bool = False,
    format: str | None = None,
    device: str = "auto",
    separator: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    comments: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    member: Hashable | None = None,
    group: Hashable | None = None,
) -> Graph:
    """Reads a graph, and says in its `notes` what was assumed. Options override what is detected.

    Parameters
    ----------
    path
        A path, "-" for standard input, or an open file. It may be compressed.
    source, target
        The id columns, by name or by position from 1.
    weight
        The column or attribute with the weights. By default one with a usual name, if there is
        one. True also takes an unnamed third column or a matrix's values, and False takes none.
    directed, multigraph
        As in `Graph.from_edges`.
    format
        "edges" (or "csv" or "tsv"), "parquet", "xlsx", "mtx", "pajek", "gml", "graphml", "gexf" or
        "npz". "affiliations" joins every two members of each group in a file of groups.
    device
        Where the graph lives: "cpu", "cuda", or "auto" for a GPU if a working one is there.
    separator, header, skip_rows, comments, decimal, encoding
        For text: one character or "tab" or "space"; whether there is a header; lines to skip
        first; the characters that begin a comment, or "none"; "." or ","; a Python codec.
    sheet
        A workbook's sheet. By default the one named "edges", or else the first.
    member, group
        The columns of a table of affiliations. Either one implies that format.
    """
    if format is not None:
        checks.one_of("format", format, FORMATS)
    hints = Hints(separator, header, skip_rows, comments, decimal, encoding)
    runtime = devices.runtime_for(device)
    file = load(path)
    if format == "affiliations" or member is not None or group is not None:
        if weight not in (None, False):
            raise InputError("affiliations have no weights")
        ids, groups = read_sets(file, hints, member=member, group=group, sheet=sheet)
        with formats.parsing(file, "affiliations"):
            graph = project_sets(ids, groups, file.notes)
    else:
        keeping = Keeping(directed, multigraph)
        wanted = Wanted(source, target, keeping.weight(weight))
        reader, edges = columns_in(runtime, file, format, hints, wanted, sheet)
        with formats.parsing(file, format or "edges"):
            graph = graph_from_columns(reader, edges, keeping)
    if graph.n_edges == 0:
        loops = graph._adjacency.folded.loops
        only = f", only {counted(loops, 'loop')} from a node to itself" if loops else ""
        raise file.error(f"there are no edges{only}")
    return graph.to(runtime.device)


def as_graph(graph: Any, *, weight: Hashable | None, device: str, **keeping: bool) -> Graph:
    """What a method was given. A file loads on `device`, and an object stays where it is."""
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph, weight=weight, device=device, **asdict(Keeping(**keeping)))
    if not isinstance(graph, Graph):
        return graph_from_object(graph, Keeping(**keeping), weight=weight)
    if weight is not None and weight is not False and not graph.weighted:
        raise InputError("this Graph has no weights. Pass weight= where it is read or made")
    return graph


def columns_in(
    runtime: Runtime,
    file: Input,
    format: str | None,
    hints: Hints,
    wanted: Wanted,
    sheet: str | None,
) -> tuple[Runtime, EdgeColumns]:
    """A file's edges, and the runtime that could read them."""
    format = format or formats.binary_format(file)
    if format in _TEXT_FORMATS:
        decode(file, hints.encoding)
        format = format or formats.text_format(file)
    elif format in ("gexf", "graphml"):
        decode_xml(file)
    with formats.parsing(file, format):
        if format in _GRAPH_READERS:
            edges = _GRAPH_READERS[format](file, wanted.weight)
        elif format == "parquet":
            frame = formats.parquet_frame(runtime, file)
            runtime = CpuRuntime() if isinstance(frame, pd.DataFrame) else runtime
            edges = edge_columns(runtime, frame, wanted.by_name(list(frame.columns)))
        else:
            if format == "xlsx":
                formats.sheet_as_text(file, sheet)
                hints = replace(hints, separator="\t")
            edges = EdgeColumns(*edge_list_table(file, hints, wanted).read(runtime))
        file.data = b""  # the build needs the room
        edges.notes = file.notes + edges.notes
        return runtime, edges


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
