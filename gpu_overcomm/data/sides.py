"""The two kinds of node in a two-mode graph, such as users and films.

User 1 is not film 1. A set of nodes has room for only one thing called 1, so where the sides share
ids, those of side 2 have a prefix in `Graph.nodes` and in a Cover's sets. Tables and files give
each node's own id and its side instead.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import TEXT, is_text

_PREFIX = "side2:"
MARKED = ("bipartite 0", "bipartite 1")
"""The sides' names where an attribute of one list of nodes marks them, so that an id is enough."""


class Sides(NamedTuple):
    """On the host."""

    is_second: Array  # for each node
    prefix: str = ""
    names: tuple[str, str] = ("side 1", "side 2")

    @property
    def numbers(self) -> Array:
        return self.is_second.astype(np.int8) + 1

    def own_ids(self, ids: Frame) -> Frame:
        """From the host index of the nodes. Ids that were all whole numbers are so again."""
        if not (self.prefix and is_text(ids)):
            return ids
        own = ids.where(~self.is_second, ids.str.removeprefix(self.prefix))
        return own.astype("int64") if own.str.fullmatch(r"0|-?[1-9]\d{0,17}").all() else own

    def ids_with(self, prefix: str, ids: Frame) -> Frame:
        """The same nodes, as a graph with another prefix knows them."""
        return ids if prefix == self.prefix else prefixed(self.own_ids(ids), self.is_second, prefix)


def prefix_between(first: Frame, second: Frame) -> str:
    """One that keeps two columns of ids apart, or none if they are apart already."""
    if first.dtype.kind != "i" or second.dtype.kind != "i":
        first, second = first.astype(TEXT), second.astype(TEXT)
    prefix = _PREFIX * bool(first.isin(second).any())
    while prefix and is_text(first) and first.str.startswith(prefix).any():
        prefix += ":"
    return prefix


def prefixed(ids: Frame, is_second: Array | bool, prefix: str) -> Frame:
    """A column or an index of own ids, as a graph knows them."""
    if not prefix:
        return ids
    text = ids.astype(TEXT)
    return text.where(~np.broadcast_to(is_second, len(ids)), prefix + text)


def from_table(nodes: Frame, numbers: Frame) -> tuple[Frame, Array, str]:
    """From columns of own ids and of sides: the ids kept apart, `is_second` and the prefix."""
    is_second = np.asarray(numbers) == 2
    nodes = pd.Series(nodes).infer_objects()
    prefix = prefix_between(nodes[~is_second], nodes[is_second])
    return prefixed(nodes, is_second, prefix), is_second, prefix
