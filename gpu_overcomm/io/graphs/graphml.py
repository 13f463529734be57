"""GraphML, the XML format of yEd, igraph and NetworkX. Nested nodes count as any others."""

from xml.etree.ElementTree import Element

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.listing import Attributes, Listing
from gpu_overcomm.io.graphs.xml_elements import elements, is_true
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request


def read(file: Input, request: Request) -> EdgeColumns:
    listing, as_text = Listing(), {"label"}
    keys: dict[str, tuple[str, bool]] = {}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}

    def known(element: Element) -> Attributes:
        found = dict(defaults[element.tag])
        for each in element.iterfind("data"):
            name, is_boolean = keys.get(each.get("key", ""), (each.get("key", ""), False))
            if len(each) == 0 and each.text is not None:
                found[name] = is_true(each.text) if is_boolean else each.text
            elif label := (each.findtext(".//NodeLabel") or "").strip():  # yEd's
                found.setdefault("label", label)
        return found

    n_graphs = 0
    for element, depth in elements(file, ("key", "node", "edge", "hyperedge", "graph")):
        if n_graphs:
            n_graphs += depth == 1 and element.tag == "graph"
        elif element.tag == "node":
            listing.add_node(element.get("id"), known(element))
        elif element.tag == "edge":
            listing.add_edge(element.get("source"), element.get("target"), known(element))
            listing.directed |= element.get("directed") == "true"
        elif element.tag == "key":
            name, kind = element.get("attr.name") or element.get("id", ""), element.get("attr.type")
            keys[element.get("id", "")] = name, kind == "boolean"
            owners = [owner for owner in defaults if element.get("for", "all") in (owner, "all")]
            as_text |= {name} if kind == "string" and "node" in owners else set()
            for owner in owners if (default := (element.findtext("default") or "").strip()) else ():
                defaults[owner][name] = is_true(default) if kind == "boolean" else default
        elif element.tag == "hyperedge":
            raise file.error(
                "hyperedges are not read. List each one's nodes on a line, as affiliations"
            )
        elif depth == 1:
            listing.directed |= element.get("edgedefault") == "directed"
            n_graphs += 1
    listing.notes += [f"the first of {n_graphs} graphs read"] * (n_graphs > 1)
    return listing.columns(request.wanted.weight, as_text)
