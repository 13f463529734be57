"""Brings the attributes of a pickled object up to date.

In format version 1 an object had a private attribute for each of its parts. Today it has one
`record`. Attributes that are not ours, such as any that a user added, are kept.
"""

from collections.abc import Callable
from typing import Any

from gpu_overcomm.data.cover import Column, CoverRecord, Per, strength_column
from gpu_overcomm.data.graph import GraphRecord

State = dict[str, Any]


def graph_state(state: State) -> State:
    if "record" not in state:
        parts = map(state.pop, ("_ids", "_adjacency", "_device", "_notes"))
        state["record"] = GraphRecord(*parts)
    return state


def cover_state(state: State) -> State:
    if "record" in state:
        return state
    sets, graph = state.pop("_sets"), state.pop("_graph", None)
    is_weighted, strengths = state.pop("_is_weighted", False), state.pop("_strengths", None)
    columns = []
    if graph is not None:
        graph = graph.record
        columns.append(strength_column(graph, sets, is_weighted))
    elif strengths is not None:  # from a cluster
        columns.append(Column("strength", Per.MEMBERSHIP, strengths))
    if (facets := state.pop("_facets", None)) is not None:
        columns.append(Column("facet", Per.MEMBERSHIP, facets, holds="labels"))
    for name, values in (state.pop("_details", None) or {}).items():
        holds = "nodes" if name == "leader" else "numbers"
        columns.append(Column(name, Per.COMMUNITY, values, holds))
    if (of_arcs := state.pop("_arc_communities", None)) is not None:
        columns.append(Column("community", Per.ARC, of_arcs))
    for cached in ("_on_host", "_memberships"):
        state.pop(cached, None)
    ids, notes = state.pop("_ids"), state.pop("_notes", ())
    return state | {"record": CoverRecord(ids, sets, graph, tuple(columns), notes)}


def system_state(state: State, make_record: Callable[..., object]) -> State:
    if "record" not in state:
        del state["_copies"]
        state["record"] = make_record(*map(state.pop, ("_ids", "_ballots", "_labels", "_notes")))
    return state
