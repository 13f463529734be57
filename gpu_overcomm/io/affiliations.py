"""Any file of groups, as the two-mode graph of their members and their numbers."""

from dataclasses import replace

import pandas as pd

from gpu_overcomm.io.covers.lines import TwoReadingsError
from gpu_overcomm.io.covers.reading import read_cover_file
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.reading import FORMATS, edges_in
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request, by_content
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.cpu import CpuRuntime

_TWO_MODE_FORMATS = ("konect", "pajek", "dl", "mtx", "npy", "mat")


def read(file: Input, request: Request) -> EdgeColumns:
    request = replace(request, format=None)
    if (graph := _two_mode_graph(file, request)) is not None:
        return graph
    try:
        groups = read_cover_file(file, request)
    except TwoReadingsError as error:
        if not error.is_table:  # then a group a line is what this format says
            groups = read_cover_file(file, replace(request, format="snap"))
        else:
            raise file.error(
                f"{error.doubt}. Pass --member 1 --group 2 (member=1, group=2) for the first, or "
                "--format edges if each line joins two nodes"
            ) from None
    members = groups.ids.to_series()
    numbers = pd.Series(csr.row_numbers(CpuRuntime(), groups.sets))
    ends = [members.iloc[groups.sets.targets], numbers]
    return EdgeColumns(ends, nodes=[members, numbers.drop_duplicates()], two_mode=True)


def _two_mode_graph(file: Input, request: Request) -> EdgeColumns | None:
    """The file's graph, if it is in a format that declares two sides."""
    format = by_content([FORMATS[name] for name in _TWO_MODE_FORMATS], file, request)
    if format is None or request.names_columns:
        return None
    graph = edges_in(replace(file, notes=[]), replace(request, format=format.name))
    return graph if graph.two_mode else None
