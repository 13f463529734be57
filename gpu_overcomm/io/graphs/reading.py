"""Reads a graph from a file in any format: tells which, and hands it to that format's module."""

import re

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.io.edges import EdgeColumns, Keeping, graph_from_columns
from gpu_overcomm.io.formats import GRAPH_FORMATS, Format, by_name, by_suffix
from gpu_overcomm.io.inputs import Input, decode, decode_xml, parsing
from gpu_overcomm.io.recognition import Request, binary_format, text_format
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted, option

FORMATS = by_name(GRAPH_FORMATS)


def graph_in(file: Input, request: Request, keeping: Keeping) -> GraphRecord:
    """The graph, on the request's device."""
    graph = edges_in(file, request)
    if isinstance(graph, EdgeColumns):
        with parsing(file, request.format or "edges"):
            runtime = CpuRuntime() if graph.needs_host else request.runtime
            graph = graph_from_columns(runtime, graph, keeping)
    if len(graph.rows.targets) == 0:
        loops = graph.adjacency.folded.loops
        only = f", only {counted(loops, 'loop')} from a node to itself" if loops else ""
        raise file.error(f"there are no edges{only}")
    return graph.to(request.runtime.device)


def edges_in(file: Input, request: Request) -> EdgeColumns | GraphRecord:
    """The edges as the file lists them, or the graph where it only implies them."""
    format = FORMATS.get(request.format or "") or binary_format(GRAPH_FORMATS, file, request)
    if format is None or format.encoding == "text":
        decode(file, request.hints.encoding)
        format = format or format_of_text(file, request)
    elif format.encoding == "xml":
        decode_xml(file)
    with parsing(file, format.name):
        edges: EdgeColumns | GraphRecord = format.module.read(file, request)
    file.data = b""  # the build needs the room
    if isinstance(edges, EdgeColumns):
        edges.notes = file.notes + edges.notes
    return edges


def format_of_text(file: Input, request: Request) -> Format:
    """Many a ".net" or ".mtx" is a plain list, so content decides."""
    if format := text_format(GRAPH_FORMATS, file, request):
        return format
    if file.suffix in (".json", ".dot", ".xml", ".html") or re.match(rb"\s*<[!?]", file.data):
        raise file.error(f"this is not a format that graphs are read from. See {option('format')}")
    return by_suffix(GRAPH_FORMATS).get(file.suffix, FORMATS["edges"])
