"""GEXF, which Gephi opens with the communities ready to colour by."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.annotated_graph import annotated_xml, cover_of_attribute
from gpu_overcomm.io.graphs import gexf
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return annotated_xml(cover, "gexf", "write_gexf"), []


def read(file: Input, request: Request) -> CoverRecord:
    return cover_of_attribute(file, request, gexf.read(file, Request()))
