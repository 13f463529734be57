"""Graphs and covers from files, and a Graph from whatever a method was given."""

import os
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from gpu_overcomm import checks, devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.covers import reading as covers
from gpu_overcomm.io.edges import Keeping
from gpu_overcomm.io.graphs import reading as graphs
from gpu_overcomm.io.inputs import Location, load
from gpu_overcomm.io.objects.affiliations import membership_columns
from gpu_overcomm.io.objects.cells import graph_of_cells, is_h5ad, opened_cells
from gpu_overcomm.io.points.neighbors import Search
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.tables.frames import as_frame, library_of
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.runtime.ids import on_host


def read_graph(
    path: Location,
    *,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Hashable | None = None,
    directed: bool = False,
    multigraph: bool = False,
    two_mode: bool | None = None,
    distances: bool = False,
    drop_missing: bool = False,
    drop_negative: bool = False,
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
    nodes: Any = None,
    names: Hashable | None = None,
    merge_spellings: bool = False,
    project: int | None = None,
) -> Graph:
    r"""Reads a graph, and says in its `notes` what was assumed. Options override what is detected.

    Parameters
    ----------
    path
        A path, "-" for standard input, or an open file. It may be compressed.
    source, target
        The id columns, by name or by position from 1.
    weight
        The column or attribute with the weights. By default one with a usual name, if there is
        one. True also takes an unnamed third column or a matrix's values, and False takes none.
    directed, multigraph, two_mode, distances, drop_missing, drop_negative
        As in `Graph.from_edges`.
    format
        One of those that the manual and `--help` list, such as "edges", "matrix" or "adjlist".
        "affiliations" joins every two members of each group in a file of groups.
    device
        Where the graph lives: "cpu", "cuda", or "auto" for a GPU if a working one is there with
        cuDF, and the file is not small.
    separator, header, skip_rows, comments, decimal, encoding
        For text: one character or "tab" or "space"; whether there is a header; lines to skip
        first; the characters that begin a comment, or "none"; "." or ","; a Python codec.
    sheet
        A workbook's sheet, or an array of a .mat or .npz file. By default the one with the graph.
    member, group
        The columns of a table of affiliations. Either one implies that format.
    nodes
        A table with a row for each node, as a path or a frame. Its other columns become
        `attributes`, and its nodes need have no edges.
    names
        True to use the nodes' labels as their ids, or the attribute to use.
    merge_spellings
        Makes one node of "2" and "2.0", of "100000" and "1e+05", and of a name in composed and in
        decomposed Unicode.
    project
        1 or 2: keeps that side of a two-mode graph, or that column of an edge list, and joins the
        nodes that share a neighbour.

    Returns
    -------
    Graph
        The graph, on the chosen device.

    Examples
    --------
    >>> from io import StringIO
    >>> graph = oc.read_graph(StringIO("from,to,weight\nAnn,Bo,2\nBo,Cy,1\n"))
    >>> graph.n_nodes, graph.n_edges, graph.weighted
    (3, 2, True)
    """
    if format is not None:
        checks.one_of("format", format, graphs.FORMATS)
    hints = Hints(separator, header, skip_rows, comments, decimal, encoding)
    keeping = Keeping(directed, multigraph, two_mode, distances, bool(drop_negative))
    wanted = Wanted(source, target, keeping.weight(weight), drops_blanks=drop_missing)
    if format == "affiliations" or member is not None or group is not None:
        format, wanted = "affiliations", membership_columns(member, group)
    if format == "affiliations" or project is not None:
        if weight not in (None, False) or distances or drop_negative:
            raise InputError("affiliations have no weights")
        wanted = replace(wanted, weight=False)
    if project is not None and checks.whole_number("project", project) not in (1, 2):
        raise InputError(f"project is the side to keep, 1 or 2, and not {project}")
    if nodes is not None:
        nodes = load(nodes) if (frame := as_frame(nodes)) is None else on_host(frame)
    options = graphs.NodeOptions(nodes, names, bool(merge_spellings), project)
    checks.one_of("device", device, devices.DEVICES)
    if is_h5ad(path):
        if (source, target, format, project, names, nodes is None) != (None,) * 5 + (True,):
            raise InputError(f"{path} has its own nodes and edges, so only weight applies to it")
        return Graph.from_record(
            graph_of_cells(opened_cells(path), weight is not False).to(
                "cpu" if device == "auto" else device
            )
        )
    file = load(path)
    request = Request(
        wanted, hints, format, sheet, runtime=devices.home_for(device, len(file.data))
    )
    return Graph.from_record(graphs.graph_in(file, request, keeping, options))


def read_cover(
    path: Location,
    *,
    format: str | None = None,
    encoding: str | None = None,
    guard_formulas: bool = True,
    member: Hashable | None = None,
    group: Hashable | None = None,
) -> Cover:
    r"""Reads communities that `Cover.write` or another tool wrote. `notes` say what was assumed.

    JSON and Parquet give back all that was known: the nodes in no community, and every column.

    Parameters
    ----------
    path
        A path, "-" for standard input, or an open file. It may be compressed.
    format
        One of those that the manual lists, such as "snap" (a community a line), "named" (the same
        after its name) or "labels" (a node and its communities). By default it is detected.
    encoding
        As in `read_graph`.
    guard_formulas
        Whether to undo the apostrophe that `Cover.write` puts before a formula in CSV or `.tsv`.
    member, group
        A table's columns of nodes and of communities, or a graph file's attribute of communities.

    Returns
    -------
    Cover
        The communities.

    Examples
    --------
    >>> from io import StringIO
    >>> list(oc.read_cover(StringIO("node,community\n1,x\n2,x\n3,x\n3,y\n4,y\n")))
    [{1, 2, 3}, {3, 4}]
    """
    if format is not None:
        checks.one_of("format", format, covers.FORMATS)
    wanted, hints = membership_columns(member, group), Hints(encoding=encoding)
    request = Request(wanted, hints, format, guard_formulas=guard_formulas)
    return Cover.from_record(covers.cover_at(path, request))


def as_graph(graph: Any, *, weight: Hashable | None, device: str, **keeping: Any) -> Graph:
    """What a method was given. A file loads on `device`, and an object stays where it is."""
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph, weight=weight, device=device, **keeping)
    if library_of(graph) == "anndata":
        return Graph.from_record(graph_of_cells(graph, weight is not False, Search(device=device)))
    if not isinstance(graph, Graph):
        return Graph.from_edges(graph, weight=weight, **keeping)
    if weight is not None and weight is not False and not graph.weighted:
        raise InputError("this Graph has no weights. Pass weight= where it is read or made")
    return graph
