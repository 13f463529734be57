"""GML: nested lists of keys and values. Nodes go by label where each has its own."""

import re

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.listing import Listing
from gpu_overcomm.io.inputs import Input, check_nesting
from gpu_overcomm.io.recognition import Request

# Other writers' numbers, and the strings and comments in which those mean nothing.
_NUMBER = re.compile(
    r'"[^"]*+"|#.*|(?<=\s)(?:(?P<whole>[+-]?\d++)(?=[eE][+-]?\d)|(?P<word>[+-]?Inf|NaN)(?![\w]))'
)


def read(file: Input, request: Request) -> EdgeColumns:
    import networkx

    check_nesting(file, re.sub(rb"(?m)^[ \t]*+#.*", b"", file.data), has_escapes=False)
    text = _NUMBER.sub(_as_networkx_spells_it, file.data.decode())
    # NetworkX refuses repeated edges unless the file declares them.
    text = re.sub(r"(?m)^[ \t]*+multigraph\s++\d", "", text)
    text = re.sub(r"(?m)(^|\s)(graph\s*+\[)", r"\1\2 multigraph 1 ", text, count=1)
    graph = networkx.parse_gml(text.splitlines(), label=None)
    labels = dict(graph.nodes(data="label"))
    if None in labels.values() or len(set(map(str, labels.values()))) < len(labels):
        if any(label is not None for label in labels.values()):
            file.notes.append("labels are missing or repeated, so nodes go by id")
        labels = {}
    listing = Listing(directed=graph.is_directed())
    for node, known in graph.nodes(data=True):
        listing.add_node(labels.get(node, node), known | {"id": node} if labels else known)
    for source, target, known in graph.edges(data=True):
        listing.add_edge(labels.get(source, source), labels.get(target, target), known)
    return listing.columns(request.wanted.weight)


def _as_networkx_spells_it(found: re.Match[str]) -> str:
    """It would read igraph's 1e-05 as 1, followed by a key `e`."""
    return f"{found[0]}.0" if found["whole"] else found[0].upper() if found["word"] else found[0]
