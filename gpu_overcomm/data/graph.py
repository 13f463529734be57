"""A graph as plain data: the user's ids, and rows of neighbours over their places."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gpu_overcomm import devices
from gpu_overcomm.data.sides import Sides
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.adjacency import Adjacency
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, Runtime, to_host
from gpu_overcomm.runtime.ids import ids_on


@dataclass(frozen=True, eq=False)
class GraphRecord:
    ids: Frame  # sorted, so node number u is the user's `ids[u]`
    adjacency: Adjacency
    device: str
    notes: tuple[str, ...] = ()
    attributes: Frame | None = None  # a pandas frame with a row for each of `ids`
    listed: Array | None = None  # nodes as the input listed them, if it did
    of_points: bool = False  # whether it joins points to their nearest neighbours
    sides: Sides | None = None

    @property
    def rows(self) -> Csr:
        return self.adjacency.rows

    @property
    def runtime(self) -> Runtime:
        return devices.runtime_for(self.device)

    @cached_property
    def order(self) -> Array:
        """On the host: the nodes in the order of the input's rows, and then in their own."""
        own = np.arange(len(self.ids))
        return own if self.listed is None else pd.unique(np.append(to_host(self.listed), own))

    def to(self, device: str) -> "GraphRecord":
        runtime = devices.home_for(device)
        if runtime.device == self.device:
            return self
        with runtime.explaining_failures():
            adjacency, ids = self.adjacency.on(runtime), ids_on(runtime, self.ids)
            listed = None if self.listed is None else runtime.array(self.listed)
        return replace(self, ids=ids, adjacency=adjacency, listed=listed, device=runtime.device)

    def edge_frame(self, **by_arc: Array | None) -> Frame:
        """Each edge once, with further columns from arrays that have a value for each arc."""
        runtime = self.runtime
        with runtime.explaining_failures():
            sources, targets = csr.row_numbers(runtime, self.rows), self.rows.targets
            arcs = runtime.xp.flatnonzero(sources < targets)
            ends = {"source": self.ids.take(sources[arcs]), "target": self.ids.take(targets[arcs])}
            more = {name: values[arcs] for name, values in by_arc.items() if values is not None}
            return runtime.frames.DataFrame(ends | more)
