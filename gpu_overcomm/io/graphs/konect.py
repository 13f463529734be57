"""KONECT's two-mode edge lists, which begin with `% bip`. Each side counts its nodes from 1."""

from dataclasses import replace

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs import edge_list
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    wanted = request.wanted
    if not request.names_columns:
        wanted = replace(wanted, first=1, second=2)
    hints = replace(request.hints, header=bool(request.hints.header))
    return replace(
        edge_list.read(file, replace(request, wanted=wanted, hints=hints)), two_mode=True
    )
