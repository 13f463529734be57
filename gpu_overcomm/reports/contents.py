"""The data that a report's script shows, cut down if need be so that the file stays small.

Members are stored by node, and edges by their lower end, as small differences: both pack well.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.changes import account, changes_frame
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.sides import Sides
from gpu_overcomm.levels import Tree
from gpu_overcomm.metrics import enrichment
from gpu_overcomm.metrics.description import (
    confidences_of,
    measures_of,
    ranked_bridges,
    sureness_of,
)
from gpu_overcomm.metrics.structure import fit_of
from gpu_overcomm.metrics.survey import Survey
from gpu_overcomm.plot import maps
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime

MOST_DRAWN = 120  # of a community's members, the most central
MOST_BYTES = 12_000_000
_MOST_BRIDGES = 200
_MOST_CHANGES, _MOST_MOVERS = 2000, 12
_USUAL_SHARE = 0.4  # of its members have a value that a community is called by
_LETTER = 0.025  # a label's height, as a share of the map's
_USUAL_BYTES_EACH = 3  # for a packed edge, id or membership
_FEWEST_BYTES_EACH = 0.5  # spares packing what cannot fit
_HOST = CpuRuntime()


@dataclass(frozen=True)
class Level:
    """What is known of one cover. The arrays by membership are in `Survey`'s order."""

    facts: dict[str, Any]
    columns: dict[str, Array]
    memberships: Csr
    ranks: Array  # by membership: the member's place by centrality, up to MOST_DRAWN
    size_ranks: Array
    bridges: tuple[Array, Array, Array]
    rich_in: list[str | None] | None
    titles: Array
    confidences: Array | None  # by membership
    shares: Array  # likewise


def levels_that_fit(n_edges: int, n_nodes: int, n_levels: int, best: int) -> list[int]:
    """A few whole levels serve better than scraps of many. These are evenly spaced."""
    room = (MOST_BYTES - _USUAL_BYTES_EACH * (n_edges + n_nodes)) // (
        _USUAL_BYTES_EACH * n_nodes + 1
    )
    spaced = np.linspace(0, n_levels - 1, min(max(room, 3), n_levels)).round().astype(int)
    spaced[np.abs(spaced - best).argmin()] = best
    return list(spaced.tolist())


def level_of(
    survey: Survey,
    cover: Any,
    names: Frame,
    values: enrichment.Values | None,
    seed: int,
    is_nested: bool,
) -> Level:
    close, columns = survey.close_sets(3), measures_of(survey) | sureness_of(cover)
    columns |= {"close": close.sets.ravel(), "closeShared": close.shared.ravel()}
    rich_in = usual = None
    if values is not None:
        rich = enrichment.columns(survey.sets, values)
        rich_in = rich["rich_in"]
        usual = rich_in.where(rich["share"] >= _USUAL_SHARE)
        columns |= {name: rich[name].to_numpy(float) for name in ("share", "p_value")}

    ranks = np.empty(len(survey.members), np.uint8)
    places = np.arange(len(ranks)) - np.repeat(survey.sets.offsets[:-1], survey.sizes)
    ranks[_alternating(survey)] = np.minimum(places, MOST_DRAWN)
    nodes, spread, carried = ranked_bridges(survey)
    has_values = rich_in is not None and rich_in.notna().any()
    found = maps.map_of(survey, maps.MOST_CIRCLES, seed, rich_in if has_values else None)
    titles = maps.titles_of(survey, names, usual)
    tags = cover.names if is_nested else np.arange(len(titles))
    facts = fit_of(survey) | {
        "nCommunities": len(survey.sizes),
        "nShared": len(nodes),
        "nOutside": int((survey.counts == 0).sum()),
        "circles": found.circles.round(4).to_dict("list"),
        "links": found.links[["first", "second", "shared", "width"]].round(2).to_dict("list"),
        "legend": list(found.legend.items()),
        "labels": list(maps.labels_for(found, titles, tags, _LETTER).items()),
        "notes": getattr(cover, "notes", ()),
    }
    return Level(
        facts,
        columns,
        survey.memberships,
        ranks,
        np.argsort(np.argsort(-survey.sizes, kind="stable")),
        (nodes[:_MOST_BRIDGES], spread[:_MOST_BRIDGES], carried[:_MOST_BRIDGES]),
        None if rich_in is None else [None if pd.isna(each) else str(each) for each in rich_in],
        titles,
        confidences_of(survey, cover),
        survey.shares,
    )


def _alternating(survey: Survey) -> Array:
    """`by_centrality`, where two sides alternate, or the better linked would be all that shows."""
    order = survey.by_centrality
    if (sides := survey.graph.record.sides) is None:
        return order
    numbers = survey.memberships.targets[order]
    kinds = pd.Series(2 * numbers.astype(np.int64) + sides.is_second[survey.members[order]])
    return order[np.lexsort((kinds.groupby(kinds).cumcount(), numbers))]


def add_nesting(levels: list[Level], tree: Tree, kept: list[int]) -> None:
    """Each community's name, its parent in the next level that is `kept`, and its parts."""
    n_parts = np.zeros(len(tree[kept[0]]), int)
    for level, own, above in zip(levels, kept, [*kept[1:], None], strict=True):
        level.columns.update(name=tree[own].names, parts=n_parts)
        if above is not None:
            parents = np.arange(len(tree[own]))
            for each in range(own, above):
                parents = tree.parents(each)[parents]
            level.columns["parent"] = parents
            # One that does not divide here has the parts that it has further down.
            counts = np.bincount(parents, minlength=len(tree[above]))
            n_parts = np.where(
                counts == 1, np.bincount(parents, n_parts, len(counts)), counts
            ).astype(int)


def add_lineage(level: Level, cover: CoverRecord, ids: Frame, labels: Frame) -> None:
    """After `previous=`, the communities' names and the greatest changes."""
    numbers = np.arange(cover.sets.n_rows)
    changes = cover.lineage and cover.lineage.changes
    if changes or not np.array_equal(cover.names, numbers):
        level.columns["name"] = cover.names
    if not changes:
        return
    number_of = dict(zip(cover.names.tolist(), numbers.tolist(), strict=True))

    def some(nodes: list[Any]) -> tuple[int, list[str]]:
        first = nodes[:_MOST_MOVERS]
        return len(nodes), [
            labels.iloc[ids.get_loc(node)] if node in ids else str(node) for node in first
        ]

    frame = changes_frame(cover).head(min(len(changes.kinds), _MOST_CHANGES))
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    for row in rows:
        row.update(
            gained=some(row["gained"]), lost=some(row["lost"]), number=number_of.get(row["after"])
        )
    level.facts["changes"] = {
        "account": account(changes, len(numbers)),
        "count": len(changes.kinds),
        "rows": rows,
    }


def packed(
    graph: Csr, ids: Frame, names: Frame, levels: list[Level], sides: Sides | None
) -> dict[str, Any]:
    """Everything if it fits. Otherwise only the edges that are drawn, and then only the central
    members of ever fewer communities.
    """
    n_memberships = sum(len(level.ranks) for level in levels)
    if (n_memberships + len(levels) * graph.n_rows) * _FEWEST_BYTES_EACH < MOST_BYTES:
        for has_all_edges in [True] * (len(graph.targets) < 2 * MOST_BYTES) + [False]:
            whole = _packed(graph, ids, names, levels, sides, None, has_all_edges)
            if len(json.dumps(whole)) <= MOST_BYTES:
                return whole
    most = min(max(len(level.size_ranks) for level in levels), 20_000)
    while (
        len(json.dumps(part := _packed(graph, ids, names, levels, sides, most))) > MOST_BYTES
        and most > 1
    ):
        most //= 2
    return part


def _packed(
    graph: Csr,
    ids: Frame,
    names: Frame,
    levels: list[Level],
    sides: Sides | None,
    most: int | None,
    has_all_edges: bool = False,
) -> dict[str, Any]:
    listed = [
        np.full(len(level.size_ranks), True) if most is None else level.size_ranks < most
        for level in levels
    ]
    is_drawn = [
        (level.ranks < MOST_DRAWN) & chosen[level.memberships.targets]
        for level, chosen in zip(levels, listed, strict=True)
    ]
    drawn = [
        csr.keep_arcs(_HOST, level.memberships, mask)
        for level, mask in zip(levels, is_drawn, strict=True)
    ]
    is_known = np.full(graph.n_rows, most is None)
    for level, rows in zip(levels, drawn, strict=True):
        is_known |= rows.degrees > 0
        is_known[level.bridges[0]] = True
    nodes, places = np.flatnonzero(is_known), np.cumsum(is_known) - 1

    contents = []
    for level, chosen in zip(levels, listed, strict=True):
        # A node that is in the file has all its communities there, so that a search is complete.
        every = np.arange(len(level.ranks), dtype=np.int32)
        rows = csr.take_rows(_HOST, level.memberships._replace(weights=every), nodes)
        numbers = np.flatnonzero(chosen)
        columns = {
            name: _numbers(values.reshape(len(chosen), -1)[numbers] if len(chosen) else values)
            for name, values in level.columns.items()
        }
        more = {
            "columns": columns | {"community": _numbers(numbers)},
            "richIn": level.rich_in and _texts([level.rich_in[each] for each in numbers]),
            "counts": _numbers(rows.degrees),
            "communities": _numbers(rows.targets),
            "ranks": _numbers(level.ranks[rows.weights]),
            "shares": _numbers(level.shares[rows.weights].round(3)),
            "titles": _texts(level.titles[numbers].tolist()),
            "confidences": None
            if level.confidences is None
            else _numbers(level.confidences[rows.weights]),
            "bridges": list(
                zip(
                    places[level.bridges[0]].tolist(),
                    *(each.round(2).tolist() for each in level.bridges[1:]),
                    strict=True,
                )
            ),
        }
        contents.append(level.facts | more)
    ids, names = ids.iloc[nodes].tolist(), names.iloc[nodes].tolist()
    return {
        "isWhole": most is None,
        "mostDrawn": MOST_DRAWN,
        "names": _texts(names),
        "ids": None if ids == names else _texts(ids),
        "sides": sides and _numbers(sides.numbers[nodes]),
        "degrees": _numbers(graph.degrees[nodes]),
        "hasAllEdges": has_all_edges,
        "edges": _edges(graph, None if has_all_edges else drawn, nodes, places),
        "levels": contents,
    }


def _edges(graph: Csr, drawn: list[Csr] | None, nodes: Array, places: Array) -> dict[str, Any]:
    """All with their weights, or those whose ends are both `drawn` in one community."""
    rows = csr.keep_arcs(_HOST, graph, csr.row_numbers(_HOST, graph) < graph.targets)
    if drawn is not None:
        is_needed = np.zeros(len(rows.targets), bool)
        for memberships in drawn:
            is_needed |= sets.shared_memberships(_HOST, rows, memberships) >= 0
        rows = csr.take_rows(_HOST, csr.keep_arcs(_HOST, rows.unweighted(), is_needed), nodes)
    targets, sources = places[rows.targets], csr.row_numbers(_HOST, rows)
    before = np.where(csr.run_starts(_HOST, sources), sources, np.roll(targets, 1))
    weights = None if rows.weights is None else _numbers(rows.weights)
    return {
        "counts": _numbers(rows.degrees),
        "steps": _numbers(targets - before),
        "weights": weights,
    }


def _numbers(values: Array) -> dict[str, str]:
    """Four bytes each, with all the first bytes first, since like bytes pack better together."""
    is_whole = values.dtype.kind in "iu"
    planes = values.astype("<i4" if is_whole else "<f4").ravel().view(np.uint8).reshape(-1, 4).T
    return {
        "packed": "Int32Array" if is_whole else "Float32Array",
        "data": _encoded(planes.tobytes()),
    }


def _texts(values: list[Any]) -> dict[str, str]:
    return {"packed": "JSON", "data": _encoded(json.dumps(values, separators=(",", ":")).encode())}


def _encoded(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 4)).decode()
