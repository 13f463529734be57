"""The last step of every reader: from columns of ids to a graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.sides import Sides
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import distances
from gpu_overcomm.io.attributes import aligned
from gpu_overcomm.io.tables.columns import AS_DISTANCES, COUNTS, DISTANCE
from gpu_overcomm.io.text.values import checked_weights
from gpu_overcomm.primitives.adjacency import build_adjacency
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.ids import number_ids, on_host
from gpu_overcomm.wording import counted, option

VALUES_UNUSED = "values unused, which --weighted (weight=True) takes as weights"


@dataclass
class EdgeColumns:
    ends: list[Frame]
    weights: Array | None = None
    nodes: list[Frame] = field(default_factory=list)  # ids that need have no edge
    notes: list[str] = field(default_factory=list)
    directed: bool = False  # whether that is declared, and not only shown by the rows
    needs_host: bool = False  # whether cuDF failed to read them, and so may not hold them
    attributes: Frame | None = None  # see `io.attributes`
    # Whether each end is on a side of its own, as people and their groups are. If there are
    # `nodes`, they are then a column for each side.
    two_mode: bool = False
    names: Sequence[Hashable] = ()  # of the two columns, if they have any
    sides: tuple[str, tuple[str, str]] | None = None  # the prefix and the names, once kept apart
    matrix: Literal["", "square", "symmetric", "oblong", "points"] = ""  # what kind they came from

    def pass_over(self, values: Any) -> Self:
        """Notes values that could have been the weights, unless they would change nothing."""
        if (values != 1).any():
            self.notes.append(VALUES_UNUSED)
        return self


@dataclass(frozen=True)
class Keeping:
    """What the user asks a graph to keep of the rows, beyond who is joined."""

    directed: bool = False
    multigraph: bool = False
    two_mode: bool | None = None
    distances: bool = False
    drops_negative: bool = False

    def weight(self, asked: Hashable | None) -> Hashable | None:
        if self.distances and (asked is False or self.multigraph):
            raise InputError(
                f"{option('distances')} cannot go with a multigraph, or without weights"
            )
        if self.distances and (asked is None or asked is True):
            return DISTANCE
        if self.drops_negative and asked is None:
            return True
        if self.drops_negative and asked is False:
            raise InputError(f"{option('drop_negative')} needs the weights")
        return COUNTS if self.multigraph and asked is None else asked


def graph_from_columns(runtime: Runtime, edges: EdgeColumns, keeping: Keeping) -> GraphRecord:
    """Numbers the ids and builds the adjacency, on the runtime's device."""
    columns, of_points = [*edges.ends, *edges.nodes], False
    with runtime.explaining_failures():
        if runtime.device == "cuda":
            columns = [
                runtime.frames.from_pandas(column) if isinstance(column, pd.Series) else column
                for column in columns
            ]
        ids, (sources, targets, *lists) = number_ids(runtime, columns)
        weights = None if edges.weights is None else runtime.array(edges.weights)
        if keeping.drops_negative and weights is not None:
            edges.notes.append(f"{counted(runtime.count(weights < 0), 'negative edge')} dropped")
            sources, targets, weights = (each[weights >= 0] for each in (sources, targets, weights))
        if weights is None and keeping.multigraph:
            weights = runtime.xp.ones(len(sources))
        if keeping.distances:
            edges = replace(edges, notes=[note for note in edges.notes if AS_DISTANCES not in note])
            is_square = edges.matrix in ("square", "symmetric") and edges.sides is None
            near = distances.as_strengths(len(ids), sources, targets, weights, is_square)
            sources, targets, weights = map(runtime.array, near[:3])
            edges.notes, edges.directed = edges.notes + near.notes, False
            of_points = near.is_of_points
        directed = edges.directed or keeping.directed
        adjacency = build_adjacency(runtime, len(ids), sources, targets, weights, directed)
    notes = edges.notes + ["direction ignored"] * (edges.directed and not adjacency.folded.reversed)
    attributes = None if edges.attributes is None else aligned(edges.attributes, on_host(ids))
    sides = None
    if edges.sides is not None and attributes is not None:
        is_second = attributes["side"].isin([2]).to_numpy(bool)
        if prefix := edges.sides[0]:  # a node table may have added some
            is_second = is_second | np.asarray(on_host(ids).astype(str).str.startswith(prefix))
        sides = Sides(is_second, *edges.sides)
        attributes = attributes.assign(side=sides.numbers.astype(np.int64))
    # The last list that has most of the nodes is any that the user gave.
    order = next((each.copy() for each in reversed(lists) if 2 * len(each) > len(ids)), None)
    return GraphRecord(
        ids, adjacency, runtime.device, tuple(notes), attributes, order, of_points, sides
    )


def float_weights(column: Frame) -> Array:
    """A pandas or cuDF column as checked weights, on the same device."""
    if column.dtype.kind == "c":
        raise InputError("weights must be real numbers, and these are complex")
    if isinstance(column, pd.Series):
        numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
        return checked_weights(
            numbers, blame_row, lambda row: column.iloc[row : row + 1].tolist()[0]
        )
    if column.dtype.kind not in "biuf":
        raise InputError(f"weights must be numbers, and the column holds {column.dtype}")
    return checked_weights(column.astype("float64").to_cupy(na_value=np.nan), blame_row)


def blame_row(problem: str, row: int) -> InputError:
    return InputError(f"row {row}: {problem}")
