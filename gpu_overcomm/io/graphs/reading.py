"""Reads a graph from a file in any format: tells which, and hands it to that format's module."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import sets_from_columns
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns, Keeping, graph_from_columns
from gpu_overcomm.io.formats import GRAPH_FORMATS, Format, by_name, by_suffix, listed
from gpu_overcomm.io.inputs import Input, decode, decode_xml, parsing
from gpu_overcomm.io.nodes import renaming, sides
from gpu_overcomm.io.nodes.table import add_node_table
from gpu_overcomm.io.objects.affiliations import project_sets
from gpu_overcomm.io.recognition import Request, binary_format, text_format
from gpu_overcomm.io.text.values import passing_negatives
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import counted

FORMATS = by_name(GRAPH_FORMATS)
_UNREAD_SUFFIXES = (".xml", ".html", ".lgl", ".tlp", ".dgs", ".g6", ".s6")
_UNREAD_SIGN = rb"\s*(<[!?]|\(tlp\b|DGS\d{3}\s|LEDA\.GRAPH|>>(graph|sparse)6<<)"


@dataclass(frozen=True)
class NodeOptions:
    """See `read_graph`."""

    table: Frame | Input | None = None
    names: Hashable | None = None
    merge_spellings: bool = False
    project: int | None = None


def graph_in(file: Input, request: Request, keeping: Keeping, options: NodeOptions) -> GraphRecord:
    """The graph, on the request's device."""
    side = options.project or (1 if request.format == "affiliations" else None)
    with passing_negatives(keeping.drops_negative):
        edges, groups = edges_in(file, request), None
    if side and keeping.two_mode and not edges.two_mode:
        edges = sides.as_two_sides(edges)
    if side:
        edges, groups = sides.one_side(edges, side)
    else:
        with parsing(file, request.format or "edges"):
            edges = sides.settled(edges, keeping.two_mode)
    if options.merge_spellings:
        edges = renaming.with_one_spelling(edges)
    if options.table is not None:
        add_node_table(edges, options.table, options.merge_spellings)
    with parsing(file, request.format or "edges"):
        if options.names:
            edges = renaming.with_names(edges, options.names)
        if groups is not None:
            graph = _projected(edges, groups)
        else:
            graph = graph_from_columns(
                CpuRuntime() if edges.needs_host else request.runtime, edges, keeping
            )
    if len(graph.rows.targets) == 0:
        loops = graph.adjacency.folded.loops
        only = f", only {counted(loops, 'loop')} from a node to itself" if loops else ""
        raise file.error(f"there are no edges{only}")
    notes = [] if graph.ids.dtype.kind == "i" else renaming.doubts_about_ids(on_host(graph.ids))
    notes += [] if options.names else renaming.offer_of_names(graph.attributes)
    return replace(graph, notes=(*graph.notes, *notes)).to(request.runtime.device)


def edges_in(file: Input, request: Request) -> EdgeColumns:
    """The edges as the file lists them."""
    format = FORMATS.get(request.format or "") or binary_format(GRAPH_FORMATS, file, request)
    if format is None or format.encoding == "text":
        decode(file, request.hints.encoding)
        format = format_of_text(file, request)
    elif format.encoding == "xml":
        decode_xml(file)
    with parsing(file, format.name):
        edges: EdgeColumns = format.module.read(file, request)
    file.data = b""  # the build needs the room
    edges.notes = file.notes + edges.notes
    return edges


def format_of_text(file: Input, request: Request) -> Format:
    """Many a ".net" or ".mtx" is a plain list, so content decides. So it does for "csv"."""
    if request.format not in (None, "csv", "tsv"):
        return FORMATS[request.format]
    with parsing(file, "text"):
        if format := text_format(GRAPH_FORMATS, file, request):
            return format
    if request.format or request.names_columns:
        return FORMATS["edges"]
    if file.suffix in _UNREAD_SUFFIXES or re.match(_UNREAD_SIGN, file.data):
        known = listed(GRAPH_FORMATS)
        raise file.error(f"this is not a format that graphs are read from, which are {known}")
    return by_suffix(GRAPH_FORMATS).get(file.suffix, FORMATS["edges"])


def _projected(side: EdgeColumns, groups: Array) -> GraphRecord:
    n_groups = int(groups.max(initial=-1)) + 1
    ids, sets = sets_from_columns(side.ends[0], groups, n_groups, *side.nodes)
    graph = project_sets(ids, sets, side.notes)
    return replace(graph, attributes=attributes.aligned(side.attributes, ids))
