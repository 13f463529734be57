"""Nodes that a user names, as rows of a graph's node numbers."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.sides import Sides
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, is_text
from gpu_overcomm.wording import shown


def is_one_node(given: Any, ids: Frame) -> bool:
    """A tuple is one only where the graph has it."""
    if isinstance(given, tuple | frozenset):
        return ids.dtype == object and pd.api.types.is_hashable(given) and given in ids
    return isinstance(given, str | bytes) or not isinstance(given, Iterable)


def listed(given: Any, ids: Frame) -> list[Any]:
    """One node or several, as a list."""
    if is_one_node(given, ids):
        return [given]
    given = to_host(given)
    return list(given.tolist() if isinstance(given, np.ndarray) else given)


def places_of(nodes: Sequence[Hashable], ids: Frame, sides: Sides | None, side: int = 1) -> Array:
    """In a host index of ids, with -1 for a stranger. "7" and 7 are alike, as in a file."""
    wanted = id_column(nodes)
    if not all(map(pd.api.types.is_hashable, nodes)):
        raise InputError(f"expected nodes, and not {shown(list(nodes))}")
    if is_text(ids):
        prefix = sides.prefix * (side == 2) if sides else ""
        wanted = prefix + wanted.astype(str).str.removeprefix(prefix)
    elif ids.dtype.kind in "iu":
        wanted = wanted.map(_as_number)
    return ids.get_indexer(pd.Index(wanted.infer_objects(), tupleize_cols=False))


def _as_number(node: Any) -> Any:
    is_whole = isinstance(node, str) and node.removeprefix("-").isdecimal()
    return int(node) if is_whole and str(int(node)) == node else node


def rows_of(groups: Sequence[list[Any]], ids: Frame, sides: Sides | None, side: int = 1) -> Csr:
    """On the host. The error names any that are no nodes."""
    runtime, nodes = CpuRuntime(), list(chain.from_iterable(groups))
    places = places_of(nodes, ids, sides, side)
    if strangers := list(dict.fromkeys(nodes[at] for at in np.flatnonzero(places < 0))):
        more = f", and nor {'is' if len(strangers) == 2 else 'are'} " * (len(strangers) > 1)
        others = ", ".join(map(shown, strangers[1:5])) + ", ..." * (len(strangers) > 5)
        raise InputError(f"{shown(strangers[0])} is not a node of the graph{more}{others}")
    numbers = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return csr.from_keys(runtime, csr.pair_keys(runtime, numbers, places), len(groups))
