"""GML, with the communities as an attribute of the nodes."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.annotated_graph import cover_of_attribute
from gpu_overcomm.io.graphs import gml
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> CoverRecord:
    return cover_of_attribute(file, request, gml.read(file, Request()))
