"""GraphML, which Cytoscape, yEd and igraph open with the communities as attributes."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.annotated_graph import annotated_xml


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return annotated_xml(cover, "graphml", "write_graphml_xml"), []
