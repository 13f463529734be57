"""`describe` and `bridges`: a table of a cover's communities, and one of the nodes they share."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.groups import Communities, names_of
from gpu_overcomm.metrics import enrichment
from gpu_overcomm.metrics.survey import Survey, measuring, survey_of
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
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

    It begins with the community's number, and its `name` if the cover has names.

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

    Parameters
    ----------
    by
        The name of one of `graph.attributes`, or a mapping or Series from node to value. It adds
        `rich_in`, the value that is most surprisingly common in the community; `share`, the members
        that have it, of those with any; and `p_value`, from Fisher's one-sided test with
        Bonferroni's correction. They are missing unless that is below 0.05. `also_rich_in` has the
        same three for each further such value.

    The other options are as in `communities`.
    """
    with measuring(graph, weight, device, threads, progress) as run:
        values = None if by is None else enrichment.values_of(run.graph, by)
        survey = survey_of(run, cover)
        columns = measures_of(survey)
        ranked = Csr(survey.sets.offsets, survey.members[survey.by_centrality])
        closest = survey.close_sets(1).sets[:, 0]
    numbers = np.arange(ranked.n_rows)
    central = csr.take_rows(CpuRuntime(), ranked, numbers, np.minimum(survey.sizes, N_CENTRAL))
    columns["central"] = _lists(on_host(run.graph.nodes).take(central.targets), central.offsets)
    columns["closest"] = pd.arrays.IntegerArray(closest.astype(np.int64), closest < 0)
    if values is not None:
        columns |= enrichment.columns(survey.sets, values)
    names = {} if (given := names_of(cover)) is None else {"name": given}
    return pd.DataFrame({"community": numbers, **names, **columns})


def measures_of(survey: Survey) -> dict[str, Array]:
    """The columns of `describe` that are plain numbers."""
    sizes, (inside, cut, rest) = survey.sizes, survey.inside_and_cut
    is_shared = survey.counts[survey.members] > 1
    return {
        "size": sizes,
        "edges": survey.edges,
        "density": _ratio(2 * survey.edges, sizes * (sizes - 1)),
        "conductance": _ratio(cut, np.minimum(inside + cut, rest)),
        "above_chance": _ratio(inside, (inside + cut) ** 2),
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
    """A pandas frame of the nodes that are in several communities, the most evenly divided first.

    `communities` lists a node's, from the one that it is most tied to, and `shares` how its ties
    divide among them. `spread` is 1 over the sum of the squared shares: it is k for a node that
    divides equally among k communities, and near 1 for one that all but belongs to one. Nodes of
    equal spread go by `degree`. The options are as in `communities`.
    """
    with measuring(graph, weight, device, threads, progress) as run:
        survey = survey_of(run, cover)
        nodes, spread, shares = ranked_bridges(survey)
    places = Csr(survey.memberships.offsets, np.lexsort((-shares, survey.members)).astype(np.int32))
    offsets, chosen, _ = csr.take_rows(CpuRuntime(), places, nodes)
    columns = {
        "node": on_host(run.graph.nodes).take(nodes),
        "spread": spread,
        "degree": run.graph.record.rows.on(CpuRuntime()).degrees[nodes],
        "communities": _lists(survey.memberships.targets[chosen], offsets),
        "shares": _lists(shares[chosen], offsets),
    }
    return pd.DataFrame(columns)


def ranked_bridges(survey: Survey) -> tuple[Array, Array, Array]:
    """The shared nodes in order, the spread of each, and each membership's share."""
    members, n_nodes = survey.members, len(survey.counts)
    shares = _ratio(survey.ties, np.bincount(members, survey.ties, n_nodes)[members])
    nodes = np.flatnonzero(survey.counts > 1)
    # Rounded, or the last bits would decide between nodes that divide alike.
    spread = _ratio(np.ones(len(nodes)), np.bincount(members, shares**2, n_nodes)[nodes]).round(9)
    degrees = survey.graph.record.rows.on(CpuRuntime()).degrees
    order = np.lexsort((-degrees[nodes], -spread))
    return nodes[order], spread[order], shares


def _ratio(top: Array, bottom: Array) -> Array:
    """Zero where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def _lists(values: Any, offsets: Array) -> Frame:
    flat = values.tolist()
    return pd.Series([flat[start:end] for start, end in pairwise(offsets.tolist())], dtype=object)
