"""`describe` and `bridges`: a table of a cover's communities, and one of the nodes they share."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import Communities, column_of, names_of, numbered_sets, record_of
from gpu_overcomm.data.sides import Sides
from gpu_overcomm.levels import Hierarchy, Tree
from gpu_overcomm.methods.run import Run
from gpu_overcomm.metrics import enrichment
from gpu_overcomm.metrics.survey import Survey, measuring, survey_of
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, on_host
from gpu_overcomm.runtime.progress import Report

N_CENTRAL = 5


def describe(
    graph: Any,
    cover: Communities,
    by: Any = None,
    *,
    weight: Hashable | None = None,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
) -> Frame:
    """A pandas frame with a row for each community of any cover, in the cover's order.

    It begins with the community's number, and its `name` if the cover has names, and its
    `label` after `known=`. Of a Hierarchy it
    has every `level`, from the top down, and of a tree each distinct community with its `parent`.

    `size` and `edges` count its members and the edges among them, and `density` is the share of its
    pairs that are joined. The next three go by weight, if the graph has weights:

    conductance
        The share of its members' edges that leave it, so lower is better. Past half the graph, it
        is the share of the other nodes' edges.
    above_chance
        Its edges, as a multiple of those that a random graph with the same degrees would give it.
    modularity
        What it adds to `metrics.modularity`. It grows with size, so it shows which ones matter.

    `shared` counts its members that are in another community too, and `central` lists the five that
    are most tied to it. `closest` is the other community that most of its edges lead to.
    In a two-mode graph `size_1`, `size_2`, `central_1` and `central_2` have each side by itself,
    and only pairs from opposite sides count.
    After `confidence=True`, `confidence` is its members' mean, and `stability` how much of it comes
    back. They tell whether it would repeat, and not whether it is true.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    by
        The name of one of `graph.attributes`, or a mapping or Series from node to value. It adds
        `rich_in`, the value that is most surprisingly common in the community; `share`, the members
        that have it, of those with any; and `p_value`, from Fisher's one-sided test with
        Bonferroni's correction. They are missing unless that is below 0.05. `also_rich_in` has the
        same three for each further such value. A node may have a list of values, and a measurement,
        such as a height, is cut into quarters.
    weight, device, threads, progress
        As in `communities`.

    Returns
    -------
    pandas.DataFrame
        A row for each community.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> oc.describe(graph, oc.communities(graph))[["size", "density", "shared"]]
       size  density  shared
    0     5      1.0       1
    1     5      1.0       1
    """
    with measuring(graph, weight, device, threads, progress) as run:
        values = None if by is None else enrichment.values_of(run.graph, by)
        if not isinstance(cover, Hierarchy):
            return _described(run, cover, values)
        frames = [_described(run, level, values) for level in cover]
    for level, frame in enumerate(frames):
        frame.insert(2, "level", level)
        if isinstance(cover, Tree):
            above = cover[level + 1].names if level + 1 < len(cover) else np.full(1, -1)
            frame.insert(2, "parent", above[cover.parents(level)])
    joined = pd.concat(reversed(frames), ignore_index=True)
    return joined.drop_duplicates("name", ignore_index=True) if isinstance(cover, Tree) else joined


def _described(run: Run, cover: Communities, values: enrichment.Values | None) -> Frame:
    survey = survey_of(run, cover)
    columns = measures_of(survey) | sureness_of(cover)
    ranked = Csr(survey.sets.offsets, survey.members[survey.by_centrality])
    closest, numbers = survey.close_sets(1).sets[:, 0], np.arange(ranked.n_rows)
    ids, sides = own_ids(run.graph.record), run.graph.record.sides
    for suffix, rows in by_side(ranked, sides).items():
        central = csr.take_rows(CpuRuntime(), rows, numbers, np.minimum(rows.degrees, N_CENTRAL))
        columns[f"central{suffix}"] = _lists(ids.take(central.targets), central.offsets)
    columns["closest"] = pd.arrays.IntegerArray(closest.astype(np.int64), closest < 0)
    if values is not None:
        columns |= enrichment.columns(survey.sets, values)
    names = {} if (given := names_of(run.graph.record, cover)) is None else {"name": given}
    if (labels := column_of(cover, "label", Per.COMMUNITY)) is not None:
        names["label"] = pd.Series(labels, dtype=object)
    return pd.DataFrame({"community": numbers, **names, **columns})


def own_ids(graph: GraphRecord) -> Frame:
    ids = on_host(graph.ids)
    return ids if graph.sides is None else graph.sides.own_ids(ids)


def by_side(sets: Csr, sides: Sides | None) -> dict[str, Csr]:
    """The sets, and in a two-mode graph each side of them, by the end of its column's name."""
    if sides is None:
        return {"": sets}
    numbers = sides.numbers[sets.targets]
    return {"": sets} | {
        f"_{at}": csr.keep_arcs(CpuRuntime(), sets, numbers == at) for at in (1, 2)
    }


def sureness_of(cover: Communities) -> dict[str, Array]:
    """Those of `confidence` and `stability` that the cover has, for each community."""
    columns = {}
    if (each := column_of(cover, "confidence", Per.MEMBERSHIP)) is not None:
        sets = numbered_sets(cover)[1]
        sums = np.bincount(csr.row_numbers(CpuRuntime(), sets), each, sets.n_rows)
        columns["confidence"] = _ratio(sums, sets.degrees)
    if (each := column_of(cover, "stability", Per.COMMUNITY)) is not None:
        columns["stability"] = each
    return columns


def confidences_of(survey: Survey, cover: Communities) -> Array | None:
    """By membership, in the survey's order, if the cover has them."""
    if (given := column_of(cover, "confidence", Per.MEMBERSHIP)) is None:
        return None
    record = record_of(cover)
    assert record is not None
    sets = record.on_host[1]
    known, wanted = comparable(on_host(survey.graph.nodes), record.ids_in(survey.graph.record))
    nodes = known.get_indexer(wanted)[sets.targets]
    return given[np.argsort(nodes, kind="stable")[np.count_nonzero(nodes < 0) :]]


def measures_of(survey: Survey) -> dict[str, Array]:
    """The columns of `describe` that are plain numbers."""
    sizes, (inside, cut, rest) = survey.sizes, survey.inside_and_cut
    is_shared = survey.counts[survey.members] > 1
    counts = {
        f"size{end}": each.degrees
        for end, each in by_side(survey.sets, survey.graph.record.sides).items()
    }
    n_pairs = counts["size_1"] * counts["size_2"] if len(counts) > 1 else sizes * (sizes - 1) / 2
    return {
        **counts,
        "edges": survey.edges,
        "density": _ratio(survey.edges, n_pairs),
        "conductance": _ratio(cut, np.minimum(inside + cut, rest)),
        "above_chance": _ratio(inside, survey.expected),
        "modularity": survey.modularities,
        "shared": np.bincount(survey.memberships.targets[is_shared], minlength=len(sizes)),
    }


def bridges(
    graph: Any,
    cover: Communities,
    *,
    weight: Hashable | None = None,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
) -> Frame:
    """The nodes that are in several communities, with those that carry most between them first.

    `communities` lists a node's, and `shares` has its entries of `Cover.shares`, the largest first.
    `spread` is 1 over the sum of the squared shares: it is k for a node that divides equally among
    k communities, and near 1 for one that all but belongs to one. `carried` is its number of edges,
    or their weight in mean edges, times 1 - 1 / `spread`: the chance that two of them lie in
    different communities. After `confidence=True`, `confidence` has that of each membership.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    weight, device, threads, progress
        As in `communities`.

    Returns
    -------
    pandas.DataFrame
        A row for each such node.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> oc.bridges(graph, oc.communities(graph))[["node", "spread"]]
      node  spread
    0    e     2.0
    """
    with measuring(graph, weight, device, threads, progress) as run:
        survey = survey_of(run, cover)
        (nodes, spread, carried), shares = ranked_bridges(survey), survey.shares
    places = Csr(survey.memberships.offsets, np.lexsort((-shares, survey.members)).astype(np.int32))
    offsets, chosen, _ = csr.take_rows(CpuRuntime(), places, nodes)
    columns = {
        "node": own_ids(graph := run.graph.record).take(nodes),
        **({"side": graph.sides.numbers[nodes]} if graph.sides else {}),
        "spread": spread,
        "carried": carried,
        "degree": run.graph.record.rows.on(CpuRuntime()).degrees[nodes],
        "communities": _lists(survey.memberships.targets[chosen], offsets),
        "shares": _lists(shares[chosen], offsets),
    }
    if (confidences := confidences_of(survey, cover)) is not None:
        columns["confidence"] = _lists(confidences[chosen], offsets)
    return pd.DataFrame(columns)


def ranked_bridges(survey: Survey) -> tuple[Array, Array, Array]:
    """The shared nodes in order, the spread of each, and what it carries."""
    nodes = np.flatnonzero(survey.counts > 1)
    squares = np.bincount(survey.members, survey.shares**2, len(survey.counts))[nodes]
    # Rounded, or the last bits would decide between nodes that divide alike.
    carried = (survey.strengths[nodes] * 2 * survey.graph.n_edges * (1 - squares)).round(6)
    order = np.argsort(-carried, kind="stable")
    return nodes[order], 1 / squares[order].round(12), carried[order]


def _ratio(top: Array, bottom: Array) -> Array:
    """Zero where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def _lists(values: Any, offsets: Array) -> Frame:
    flat = values.tolist()
    return pd.Series([flat[start:end] for start, end in pairwise(offsets.tolist())], dtype=object)
