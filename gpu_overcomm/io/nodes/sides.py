"""Two-mode graphs, whose edges join one kind of node to another, as people to their groups."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from gpu_overcomm.data.sides import MARKED, Sides, prefix_between, prefixed
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.tables.kinds import are_two_kinds
from gpu_overcomm.io.text.ends import AS_POINTS
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.ids import TEXT, on_host, refuse_missing
from gpu_overcomm.wording import counted, shown

_FEW_IN_COMMON = 0.2  # of the smaller side's names, as where a user is called after a band
_SAME_RANGE = 1.25  # the ratio of two columns' highest numbers
_SIDE_ATTRIBUTES = ("side", "bipartite", "type", "mode")
_ONE_KIND = "--no-two-mode (two_mode=False)"


def settled(edges: EdgeColumns, two_mode: bool | None) -> EdgeColumns:
    """With the sides kept apart if the user, the format or the header says that there are two."""
    if edges.matrix == "points" and two_mode is None:
        raise InputError(
            f"this matrix looks like coordinates, and not like edges. {AS_POINTS}. If its rows and "
            "its columns are two kinds of node, pass --two-mode (two_mode=True)"
        )
    if edges.sides is not None:
        return edges
    if edges.two_mode:
        apart = _kept_apart(edges)
        if edges.matrix and two_mode is None:
            apart.notes.append(AS_POINTS[0].lower() + AS_POINTS[1:])
        return replace(apart, sides=None) if two_mode is False else apart
    if two_mode:
        return _kept_apart(as_two_sides(edges))
    if two_mode is None and ((marked := _as_marked(edges)) or names_two_kinds(edges)):
        apart = _kept_apart(marked or edges)
        apart.nodes += edges.nodes if marked else []  # which keeps their order
        apart.notes.append(f"{_ONE_KIND} makes one kind of them")
        return apart
    if (
        two_mode is None
        and not any(isinstance(each, str) and each for each in edges.names)
        and _seem_numbered_apart(edges)
    ):
        edges.notes.append(
            "each column is numbered on its own, so if they are two kinds of node, pass "
            "--two-mode (two_mode=True)"
        )
    return edges


def _as_marked(edges: EdgeColumns) -> EdgeColumns | None:
    """By NetworkX's attribute, if every edge bears it out and the ids can stay as they are."""
    known = edges.attributes
    if known is None or edges.matrix or not edges.nodes or "bipartite" not in known:
        return None
    if known["bipartite"].nunique(dropna=False) != 2 or "side" in known:
        return None
    with suppress(InputError):
        marked = as_two_sides(edges)
        if pd.api.types.infer_dtype(known.index) in ("string", "integer"):
            return replace(marked, names=MARKED)
        edges.notes.append(
            "`bipartite` unused, which --two-mode (two_mode=True) honours with ids as text"
        )
    return None


def _seem_numbered_apart(edges: EdgeColumns) -> bool:
    """Each column has nearly every number from the start up to an end of its own."""
    if edges.nodes or len(edges.ends[0]) < 50 or any(end.dtype.kind != "i" for end in edges.ends):
        return False
    (low, high), (other_low, other_high) = ((int(end.min()), int(end.max())) for end in edges.ends)
    if (
        low != other_low
        or low not in (0, 1)
        or max(high, other_high) < _SAME_RANGE * min(high, other_high)
    ):
        return False
    counts = [end.nunique() for end in edges.ends]
    return bool(counts[0] > 0.9 * high and counts[1] > 0.9 * other_high)


def names_two_kinds(edges: EdgeColumns) -> bool:
    """By the header. Names that are in both columns refute it, but numbers are bound to be."""
    if not all(isinstance(name, str) for name in edges.names or [None]):
        return False
    if (are_two := are_two_kinds(*edges.names)) is False:
        return False
    first, second = (_as_numbers(on_host(end.drop_duplicates())) for end in edges.ends)
    n_shared = int(first.isin(second).sum())
    if first.dtype.kind not in "iu" or second.dtype.kind not in "iu":
        return bool(are_two) and n_shared <= _FEW_IN_COMMON * min(len(first), len(second))
    if are_two or n_shared == 0:
        return bool(are_two)
    both = f"{shown(edges.names[0])} and {shown(edges.names[1])}"
    low, high = sorted(int(each.max()) + 1 for each in (first, second))
    if high > _SAME_RANGE * low + 2:
        raise InputError(
            f"{both} may be two kinds of node that are numbered apart. Pass --two-mode "
            f"(two_mode=True), or if a number is the same node in both, {_ONE_KIND}"
        )
    edges.notes.append(
        f"{both} taken as one kind of node, which --two-mode (two_mode=True) changes"
    )
    return False


def _as_numbers(ids: Frame) -> Frame:
    """Integers, if that is what they all are, even when spelt as 007 or 7.0."""
    whole = r"\d{1,18}(\.0+)?"
    if ids.dtype.kind in "iu" or not ids[:100].astype(str).str.fullmatch(whole).all():
        return ids
    texts = ids.astype(str)
    is_whole = len(texts) and texts.str.fullmatch(whole).all()
    return texts.str.partition(".")[0].astype("int64") if is_whole else ids


def as_two_sides(edges: EdgeColumns) -> EdgeColumns:
    """A table's two columns, a matrix's rows and columns, or the nodes that an attribute marks."""
    if not edges.nodes:
        return edges
    first, second = ends = list(map(on_host, edges.ends))
    nodes, weights = on_host(edges.nodes[0]), edges.weights
    if edges.matrix:
        if edges.matrix == "symmetric":  # of which only half is listed
            is_off = first.to_numpy() != second.to_numpy()
            ends = [pd.concat([first, second[is_off]]), pd.concat([second, first[is_off]])]
            weights = (
                None if weights is None else np.append(to_host(weights), to_host(weights)[is_off])
            )
        return replace(
            edges, ends=ends, weights=weights, nodes=[nodes, nodes], attributes=None, two_mode=True
        )
    is_second = nodes.isin(second).to_numpy()
    known = attributes.aligned(edges.attributes, pd.Index(nodes.array, tupleize_cols=False))
    for name in _SIDE_ATTRIBUTES:
        if known is not None and name in known and known[name].nunique(dropna=False) == 2:
            is_second = known[name].factorize(sort=True)[0] == 1
            break
    is_reversed, is_proper = (end.isin(nodes[is_second]).to_numpy() for end in ends)
    if (is_reversed == is_proper).any():
        raise InputError(
            "the nodes do not fall in two sides. Either each edge must lead from side 1 to side 2, "
            "or an attribute `bipartite`, `type` or `side` must tell the sides apart"
        )
    ends = [first.mask(is_reversed, second.array), second.mask(is_reversed, first.array)]
    return replace(edges, ends=ends, nodes=[nodes[~is_second], nodes[is_second]], two_mode=True)


def _kept_apart(edges: EdgeColumns) -> EdgeColumns:
    """One graph of both sides, in which each node has a `side` of 1 or 2."""
    ends = [on_host(end).infer_objects() for end in edges.ends]
    for end in ends:
        refuse_missing(end)
    ends = [end.astype(end.dtype.categories.dtype) if hasattr(end, "cat") else end for end in ends]
    sides = [side.infer_objects() for side in edges.nodes] or [
        end.drop_duplicates().sort_values() for end in ends
    ]
    names = (
        tuple(str(name) for name in edges.names) if all(edges.names or [""]) else Sides(None).names
    )
    counts = f"{counted(len(sides[0]), 'node')} on side 1 and {len(sides[1]):,} on side 2"
    notes = [
        f"two-mode, with {counts}" + f" ({names[0]!r} and {names[1]!r})" * all(edges.names or [""])
    ]
    if prefix := prefix_between(*sides):
        notes.append("the sides share ids, which stay two nodes")
    if prefix or not all(side.dtype.kind == "i" for side in sides):
        ends, sides = (
            [prefixed(each.astype(TEXT), at == 1, prefix) for at, each in enumerate(columns)]
            for columns in (ends, sides)
        )
    notes.append("--project 1 (project=1) joins the nodes of side 1 that share a neighbour")
    ids = pd.concat(sides, ignore_index=True)
    known = attributes.aligned(edges.attributes, pd.Index(ids.array))
    columns = {} if known is None else dict(known.items())
    columns["side"] = np.repeat([1, 2], list(map(len, sides)))
    apart = EdgeColumns(ends, edges.weights, [ids], [*edges.notes, *notes])
    return replace(
        apart, attributes=attributes.by_id(ids, columns), sides=(prefix, (names[0], names[1]))
    )


def one_side(edges: EdgeColumns, side: int) -> tuple[EdgeColumns, Array]:
    """The ends on one side, and for each the number of its neighbour on the other.

    In a graph that is not two-mode, a side is a column of the edge list.
    """
    members: Frame = on_host(edges.ends[side - 1])
    groups, _ = on_host(edges.ends[2 - side]).factorize()
    nodes = edges.nodes[side - 1 : side] if edges.two_mode else []
    return replace(edges, ends=[members], nodes=nodes, weights=None, two_mode=False), groups
