"""Two-mode graphs, whose edges join one kind of node to another, as people to their groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import TEXT, on_host
from gpu_overcomm.wording import counted

_SECOND_SIDE = "side2:"


def kept_apart(edges: EdgeColumns) -> EdgeColumns:
    """One graph of both sides, in which each node has a `side` of 1 or 2."""
    ends = list(map(on_host, edges.ends))
    sides = edges.nodes or [end.drop_duplicates() for end in ends]
    counts = f"{counted(len(sides[0]), 'node')} on side 1 and {len(sides[1]):,} on side 2"
    notes = [f"two-mode, with {counts}"]
    are_numbers = all(side.dtype.kind == "i" for side in sides)
    if not are_numbers or sides[0].isin(sides[1]).any():
        ends, sides = [end.astype(TEXT) for end in ends], [side.astype(TEXT) for side in sides]
        if sides[0].isin(sides[1]).any():
            prefix = _SECOND_SIDE
            while sides[0].str.startswith(prefix).any():
                prefix += ":"
            ends[1], sides[1] = prefix + ends[1], prefix + sides[1]
            notes.append(f"the sides share ids, so those of side 2 begin with {prefix!r}")
    notes.append("--project 1 (project=1) joins the nodes of side 1 that share a neighbour")
    ids = pd.concat(sides, ignore_index=True)
    known = attributes.aligned(edges.attributes, pd.Index(ids.array))
    columns = {} if known is None else dict(known.items())
    columns["side"] = np.repeat([1, 2], list(map(len, sides)))
    table = attributes.by_id(ids, columns)
    return EdgeColumns(ends, edges.weights, [ids], [*edges.notes, *notes], attributes=table)


def one_side(edges: EdgeColumns, side: int) -> tuple[EdgeColumns, Array]:
    """The ends on one side, and for each the number of its neighbour on the other.

    In a graph that is not two-mode, a side is a column of the edge list.
    """
    members: Frame = on_host(edges.ends[side - 1])
    groups, _ = on_host(edges.ends[2 - side]).factorize()
    nodes = edges.nodes[side - 1 : side] if edges.two_mode else []
    return replace(edges, ends=[members], nodes=nodes, weights=None, two_mode=False), groups
