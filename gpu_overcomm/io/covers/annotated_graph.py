"""A cover's graph with its communities as attributes of the nodes, for Gephi and its kin."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.layout import as_lists, text_scalar
from gpu_overcomm.io.covers.memberships import cover_of_labels
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects import exports
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import GROUP, place_of
from gpu_overcomm.io.tables.writing import arrow_ids, refuse_characters
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import TEXT
from gpu_overcomm.wording import option, shown

_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
# Ours, and those that mean something of their own to GEXF.
_TAKEN = (
    "community",
    "communities",
    "memberships",
    "id",
    "pid",
    "parents",
    "start",
    "end",
    "spells",
    "slices",
    "viz",
)


def cover_of_attribute(file: Input, request: Request, graph: EdgeColumns) -> CoverRecord:
    if len(graph.nodes[0]) == 0:
        return CoverRecord.of_sets(*numbered_sets([]))
    names = [] if graph.attributes is None else list(graph.attributes)
    likely = [name for name in names if name != "label"]
    if request.wanted.second is not None:
        name = names[place_of(request.wanted.second, names, None)]
    elif "communities" in names or (place := GROUP.find(likely)) is not None:
        name = "communities" if "communities" in names else likely[place or 0]
    else:
        raise InputError(
            f"the nodes have {shown(names)}. Name the one with the communities as {option('group')}"
        )
    assert graph.attributes is not None
    file.notes += [f"communities from the attribute {shown(name)}"] * (name != "communities")
    return cover_of_labels(file, graph.nodes[0], pa.array(graph.attributes[name].astype(TEXT)))


def annotated_xml(cover: CoverRecord, format: str, networkx_writer: str) -> bytes:
    import networkx

    ids, source = arrow_ids(cover.on_host[0]), cover.graph_for(f"writing {format}")
    refuse_characters(ids, _NOT_IN_XML, "XML")
    graph = exports.to_networkx(source, ids.to_pylist())
    memberships = cover.memberships
    numbers = pa.array(memberships.targets).cast(pa.large_string())
    attributes = {
        "label": ids.cast(pa.large_string()).to_pylist(),
        "community": _main_communities(cover).tolist(),
        "communities": pc.binary_join(as_lists(memberships, numbers), text_scalar(",")).to_pylist(),
        "memberships": memberships.degrees.tolist(),
    }
    for name, values in (*attributes.items(), *_own_attributes(source.attributes)):
        known = {
            node: value for node, value in zip(graph, values, strict=True) if value is not None
        }
        networkx.set_node_attributes(graph, known, name)
    getattr(networkx, networkx_writer)(graph, data := io.BytesIO())
    return data.getvalue()


def _own_attributes(table: Frame | None) -> Iterator[tuple[str, list[Any]]]:
    """The graph's, each in one type that XML has."""
    for name, column in () if table is None else table.items():
        if column.dtype.kind not in "biuf" or name == "label":
            column = column.map(str, na_action="ignore").astype(TEXT)
            column = column.str.replace(_NOT_IN_XML, "\ufffd", regex=True)
        values = column.astype(object).where(column.notna(), None).tolist()
        yield f"original_{name}" if name in _TAKEN else str(name), values


def _main_communities(cover: CoverRecord) -> Array:
    """For each node its largest community, or -1 if it has none."""
    offsets, numbers, _ = cover.memberships
    return np.where(offsets[1:] > offsets[:-1], np.append(numbers, -1)[offsets[:-1]], -1)
