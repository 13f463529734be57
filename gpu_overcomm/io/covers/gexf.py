"""GEXF, which Gephi opens with the communities ready to colour by."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.annotated_graph import annotated_xml


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return annotated_xml(cover, "gexf", "write_gexf"), []
