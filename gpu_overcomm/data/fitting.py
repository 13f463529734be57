"""Checks that a cover from a file is of a graph, and follows the graph's other ids if need be."""

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import sets_from_columns
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, on_host
from gpu_overcomm.wording import counted, shown


def fitted_to(graph: GraphRecord, cover: CoverRecord) -> tuple[CoverRecord, list[str]]:
    """The cover and any notes. One tool may know the nodes by number, and another by name."""
    nodes, ids, sets = on_host(graph.ids), cover.ids_in(graph), cover.on_host[1]
    members = np.unique(sets.targets)
    strangers = ids[members][_places(nodes, ids[members]) < 0]
    if 2 * len(strangers) <= len(members):
        example = shown(strangers[:1].tolist()[0]) if len(strangers) else ""
        return cover, [
            f"{counted(len(strangers), 'id')} not in the graph, such as {example}"
        ] * bool(example)
    for name, column in () if graph.attributes is None else graph.attributes.items():
        if (
            column.dtype != object
            and column.is_unique
            and ((places := _places(pd.Index(column), ids))[members] >= 0).all()
        ):
            numbers = csr.row_numbers(CpuRuntime(), sets)
            found = sets_from_columns(
                nodes.to_series().iloc[places[sets.targets]], numbers, sets.n_rows
            )
            return CoverRecord.of_sets(*found), [f"ids matched to the graph's {shown(name)}"]
    raise InputError(
        f"{len(strangers):,} of its {counted(len(members), 'id')} are not in the graph. It has "
        f"{shown(strangers[:3].tolist())}, and the graph {shown(nodes[:3].tolist())}"
    )


def _places(known: Frame, wanted: Frame) -> Array:
    known, wanted = comparable(known, wanted)
    return known.get_indexer(wanted)
