"""GEXF, the XML format of Gephi, in any version. Nested nodes count as any others."""

from xml.etree.ElementTree import Element

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.listing import Attributes, Listing
from gpu_overcomm.io.graphs.xml_elements import elements, is_true
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    listing, as_text = Listing(), {"label"}
    titles: dict[str, dict[str, tuple[str, bool]]] = {"node": {}, "edge": {}}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    is_dynamic = False

    def known(element: Element, own: str) -> Attributes:
        found = defaults[element.tag] | ({own: element.get(own)} if own in element.attrib else {})
        for each in element.iterfind("attvalues/attvalue"):
            key, value = each.get("for") or each.get("id", ""), each.get("value", "")
            title, is_boolean = titles[element.tag].get(key, (key, False))
            found[title] = is_true(value) if is_boolean else value
        return found

    for element, _ in elements(file, ("attributes", "node", "edge", "graph")):
        if element.tag == "node":
            listing.add_node(element.get("id"), known(element, "label"))
        elif element.tag == "edge":
            listing.add_edge(element.get("source"), element.get("target"), known(element, "weight"))
            listing.directed |= element.get("type") == "directed"
        elif element.tag == "graph":
            listing.directed |= element.get("defaultedgetype") == "directed"
            is_dynamic = element.get("mode") == "dynamic"
        elif (owner := element.get("class", "")) in titles:
            for each in element.iter("attribute"):
                title, kind = each.get("title") or each.get("id", ""), each.get("type")
                titles[owner][each.get("id", "")] = title, kind == "boolean"
                as_text |= {title} if kind == "string" and owner == "node" else set()
                if (default := each.findtext("default")) is not None:
                    defaults[owner][title] = is_true(default) if kind == "boolean" else default
    listing.notes += ["times ignored, and each attribute has its last value"] * is_dynamic
    return listing.columns(request.wanted.weight, as_text)
