"""A cover's graph with its communities as attributes of the nodes, for Gephi and its kin."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.layout import as_lists, text_scalar
from gpu_overcomm.io.objects import exports
from gpu_overcomm.io.tables.writing import arrow_ids, refuse_characters
from gpu_overcomm.runtime.base import Array

_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"


def annotated_xml(cover: CoverRecord, format: str, networkx_writer: str) -> bytes:
    import networkx

    ids = arrow_ids(cover.on_host[0])
    refuse_characters(ids, _NOT_IN_XML, "XML")
    graph = exports.to_networkx(cover.graph_for(f"writing {format}"), ids.to_pylist())
    memberships = cover.memberships
    numbers = pa.array(memberships.targets).cast(pa.large_string())
    attributes = {
        "label": ids.cast(pa.large_string()).to_pylist(),
        "community": _main_communities(cover).tolist(),
        "communities": pc.binary_join(as_lists(memberships, numbers), text_scalar(",")).to_pylist(),
        "memberships": memberships.degrees.tolist(),
    }
    for name, values in attributes.items():
        networkx.set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    getattr(networkx, networkx_writer)(graph, data := io.BytesIO())
    return data.getvalue()


def _main_communities(cover: CoverRecord) -> Array:
    """For each node its largest community, or -1 if it has none."""
    offsets, numbers, _ = cover.memberships
    return np.where(offsets[1:] > offsets[:-1], np.append(numbers, -1)[offsets[:-1]], -1)
