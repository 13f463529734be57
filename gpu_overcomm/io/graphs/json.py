"""Graphs in JSON, which has no standard for them.

- Lists of nodes and of edges, as NetworkX, D3, Cytoscape, vis.js, Graphology and JGF write them.
- Cytoscape's CX, VOSviewer's maps, and NetworkX's adjacency data.
- A list of pairs or of records, a record a line, or a mapping from each node to its neighbours.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.arrays import edges_of_array
from gpu_overcomm.io.graphs.listing import Attributes, Listing
from gpu_overcomm.io.inputs import Input, check_nesting
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.wording import shown

_ID_KEYS = ("id", "@id", "key", "Id", "ID", "name", "label")
_WRAPPERS = ("data", "attributes", "metadata", "properties", "v")
_MOST_COLUMNS = 20  # among many words, some nodes are bound to be called "from" and "to"
_GROUPS = "If it lists groups whose members are joined, pass --format affiliations"


def read(file: Input, request: Request) -> EdgeColumns:
    check_nesting(file, file.data)
    content = _unwrapped(_loaded(file.data))
    listing = Listing()
    if isinstance(content, list):
        widths = {len(row) if isinstance(row, list) else 0 for row in content}
        if len(widths) == 1 and (width := widths.pop()) > 3 and len(content) == width:
            return edges_of_array(np.array(content), request, 0)
        _add_edges(listing, content, request)
    elif not isinstance(content, dict) or "communities" in content:
        raise InputError(f"it holds no nodes and edges. {_GROUPS}")
    elif key := next((each for each in ("links", "edges", "adjacency") if each in content), None):
        listing.directed = content.get("directed") is True
        ids, id_key = _add_nodes(listing, content.get("nodes", []))
        edges = content[key]
        if key == "adjacency":
            edges = list(_adjacent(ids, edges, listing.directed))
        _add_edges(listing, edges, request)
        _follow_places(listing, ids, id_key not in ("name", "label"))
    elif len(content) <= _MOST_COLUMNS and request.wanted.usual_pair(list(content)):
        _add_edges(listing, pd.DataFrame(content).to_dict("records"), request)
    else:
        _add_neighbors(listing, content)
    return listing.columns(request.wanted.weight)


def is_vosviewer(content: Any) -> bool:
    network = content.get("network") if isinstance(content, dict) else None
    return isinstance(network, dict) and isinstance(network.get("items"), list)


def _loaded(data: bytes) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in data.splitlines() if line.strip()]


def _unwrapped(content: Any) -> Any:
    """The part that holds the nodes and the edges."""
    if isinstance(content, dict) and not {"links", "edges", "adjacency"} & content.keys():
        if isinstance(graphs := content.get("graphs"), list) and len(graphs) == 1:
            return graphs[0]
        if isinstance(graph := content.get("graph"), dict) and "nodes" in graph:
            return graph
        if is_vosviewer(content):
            return {
                "nodes": content["network"]["items"],
                "links": content["network"].get("links", []),
            }
        if isinstance(parts := content.get("elements"), dict):
            return {"edges": []} | parts
        if isinstance(parts, list):
            return _sorted_out(parts)
    if isinstance(content, list) and all(isinstance(each, dict) for each in content):
        if any(isinstance(each.get("nodes"), list) for each in content):  # CX lists them in parts
            return _from_cx(content)
        if content and all("data" in each for each in content):
            return _sorted_out(content)
    return content


def _sorted_out(parts: list[Attributes]) -> dict[str, Any]:
    return {
        "nodes": [each for each in parts if "source" not in each["data"]],
        "edges": [each for each in parts if "source" in each["data"]],
    }


def _from_cx(parts: list[Attributes]) -> dict[str, Any]:
    def all_of(name: str) -> list[Attributes]:
        return [each for part in parts for each in part.get(name, ())]

    found = {}
    for kind in ("node", "edge"):
        listed = all_of(f"{kind}s")
        by_id = {each.get("@id"): each for each in listed}
        for entry in all_of(f"{kind}Attributes"):
            by_id.get(entry["po"], {})[entry["n"]] = entry["v"]
        long_names = {"n": "name", "s": "source", "t": "target"}
        found[f"{kind}s"] = [
            {long_names.get(name, name): value for name, value in _flat(each).items()}
            for each in listed
        ]
    return found


def _flat(record: Attributes) -> Attributes:
    flat = dict(record)
    for name in _WRAPPERS:
        if isinstance(record.get(name), dict):
            flat = flat.pop(name) | flat
    return flat


def _add_nodes(listing: Listing, nodes: Any) -> tuple[list[Any], str | None]:
    """Their ids in order, and the key that holds those."""
    if isinstance(nodes, dict):
        nodes = [known | {"id": node} for node, known in nodes.items()]
    records = [_flat(each) if isinstance(each, dict) else {"id": each} for each in nodes]
    key = next((key for key in _ID_KEYS if all(key in each for each in records)), None)
    ids = list(range(len(records))) if key is None else [_hashable(each[key]) for each in records]
    if key in ("name", "label") and len(set(ids)) < len(ids):
        key, ids = None, list(range(len(records)))
    for node, known in zip(ids, records, strict=True):
        known.pop(key or "id", None)
        listing.add_node(node, known)
    return ids, key


def _add_edges(listing: Listing, edges: list[Any], request: Request) -> None:
    wanted, ends = request.wanted, None
    for edge in edges:
        if isinstance(edge, dict):
            known = _flat(edge)
            if ends is None:
                names = list(known)
                if not (wanted.placed or wanted.usual_pair(names)):
                    raise InputError(
                        f"the keys {shown(names)} have no source and target. Name "
                        "them with --source and --target (source= and target= in Python)"
                    )
                ends = [
                    names[at] for at in replace(wanted, weight=False).choose(names, count_from=1)
                ]
            pair = [known.pop(name, None) for name in ends]
        elif isinstance(edge, list) and len(edge) in (2, 3):
            pair, known = edge[:2], edge[2] if edge[2:] else {}
            known = (
                known if isinstance(known, dict) else {"weight" if wanted.weight else "3": known}
            )
        else:
            raise InputError(f"{shown(edge)} is not an edge. {_GROUPS}")
        # D3 puts the whole node at each end, once it has drawn a graph.
        source, target = (
            _hashable(end.get("id", end.get("index")) if isinstance(end, dict) else end)
            for end in pair
        )
        listing.add_edge(source, target, known)


def _follow_places(listing: Listing, ids: list[Any], has_ids: bool) -> None:
    """Older writers give each end as a place in the list of nodes. Others write the id "7" as 7."""
    used = {*listing.sources, *listing.targets}
    are_ids = used <= set(ids) or (has_ids and set(map(str, used)) <= set(ids))
    if not are_ids and used <= set(range(len(ids))):
        listing.sources = [ids[at] for at in listing.sources]
        listing.targets = [ids[at] for at in listing.targets]


def _adjacent(ids: list[Any], rows: list[Any], directed: bool) -> Iterator[list[Any]]:
    done = set()
    for node, row in zip(ids, rows, strict=True):
        for known in row:
            if directed or _hashable(known["id"]) not in done:
                yield [node, known["id"], known]
        done.add(node)


def _add_neighbors(listing: Listing, mapping: Attributes) -> None:
    listed = set()
    for node, neighbors in mapping.items():
        if not isinstance(neighbors, list | dict):
            raise InputError(f"it holds no edges, and {shown(node)} has no list of neighbours")
        listing.add_node(node, {})
        for other in neighbors:
            known = neighbors[other] if isinstance(neighbors, dict) else {}
            if (str(other), node) not in listed:  # each edge is there from both ends
                listing.add_edge(
                    node, other, known if isinstance(known, dict) else {"weight": known}
                )
            listed.add((node, str(other)))
    if listing.targets and not any(str(other) in mapping for other in listing.targets):
        raise InputError(f"no neighbour has a list of its own, so this is no graph. {_GROUPS}")


def _hashable(node: Any) -> Any:
    """JSON has lists where Python had tuples."""
    return tuple(map(_hashable, node)) if isinstance(node, list) else node
