"""GEXF, the XML format of Gephi."""

import io

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.parsed import from_parsed
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    import networkx

    return from_parsed(file, networkx.read_gexf(io.BytesIO(file.data)), request.wanted.weight, {})
