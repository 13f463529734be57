"""XGMML, the XML format of Cytoscape."""

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.listing import Listing
from gpu_overcomm.io.graphs.xml_elements import elements
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    listing, as_text = Listing(), {"label"}
    for element, _ in elements(file, ("node", "edge", "graph")):
        listed = [each for each in element.iterfind("att") if "value" in each.attrib]
        known = {each.get("name", ""): each.get("value") for each in listed}
        own = "label" if element.tag == "node" else "weight"
        known |= {own: element.get(own)} if own in element.attrib else {}
        if element.tag == "graph":
            listing.directed |= element.get("directed") == "1"
        elif any(name.endswith("href") for name in element.attrib):
            continue  # it repeats a node or an edge that is listed elsewhere
        elif element.tag == "node":
            as_text |= {each.get("name", "") for each in listed if each.get("type") == "string"}
            listing.add_node(element.get("id"), known)
        else:
            listing.add_edge(element.get("source"), element.get("target"), known)
    return listing.columns(request.wanted.weight, as_text)
