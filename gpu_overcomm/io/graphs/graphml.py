"""GraphML, the XML format of yEd, igraph and NetworkX."""

import io
import warnings

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.parsed import from_parsed
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    import networkx

    with warnings.catch_warnings(action="ignore"):  # about ports and untyped attributes
        graph = networkx.read_graphml(io.BytesIO(file.data), force_multigraph=True)
    return from_parsed(file, graph, request.wanted.weight, {})
