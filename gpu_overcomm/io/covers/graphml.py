"""GraphML, which Cytoscape, yEd and igraph open with the communities as attributes."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.annotated_graph import annotated_xml, cover_of_attribute
from gpu_overcomm.io.graphs import graphml
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return annotated_xml(cover, "graphml", "write_graphml_xml"), []


def read(file: Input, request: Request) -> CoverRecord:
    return cover_of_attribute(file, request, graphml.read(file, Request()))
