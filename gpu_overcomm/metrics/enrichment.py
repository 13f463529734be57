"""The values of a node attribute that each community is rich in."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype
from scipy.sparse import csr_array

from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.attributes import aligned
from gpu_overcomm.io.tables.columns import place_of
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, number_ids, on_host
from gpu_overcomm.wording import option

SIGNIFICANT = 0.05
_MOST_FRACTIONS = 12  # an attribute with more is a measurement, and goes by its quarters
_MOST_KINDS = 100
_LEAST_TOLD = 0.25  # of the members, in communities where most have one value


class Values(NamedTuple):
    names: Frame  # the distinct values
    holders: Any  # a sparse matrix of ones, with a row for each node and a column a value


def values_of(graph: Graph, by: Any) -> Values:
    """A node may have no value, or a list or set of them."""
    column = _column(graph, by).reset_index(drop=True)
    if column.dtype == object:
        column = column.map(lambda each: list(each) if isinstance(each, frozenset) else each)
        column = column.explode()
    column = column.dropna().infer_objects()
    if column.empty:
        raise InputError(f"{option('by')} has a value for no node of the graph")
    if column.dtype.kind == "f" and (column % 1 != 0).any() and column.nunique() > _MOST_FRACTIONS:
        quarters = pd.qcut(column, 4, duplicates="drop")
        ends = column.groupby(quarters, observed=False).agg(["min", "max"]).to_numpy()
        column = pd.Series(
            np.array([f"{low:.6g} to {high:.6g}" for low, high in ends])[quarters.cat.codes],
            column.index,
        )
    names, (codes,) = number_ids(CpuRuntime(), [column])
    entries = (np.ones(len(codes), bool), (column.index.to_numpy(), codes))
    return Values(names, csr_array(entries, (graph.n_nodes, len(names))).astype(np.int64))


def _column(graph: Graph, by: Any) -> Frame:
    if isinstance(by := on_host(by), Mapping | pd.Series):
        keys, values = (
            (by.index, by.array)
            if isinstance(by, pd.Series)
            else (id_column(by), id_column(by.values()))
        )
        table = pd.DataFrame({"by": np.asarray(values) if values.dtype == object else values})
        ids = pd.Index(pd.Series(keys).infer_objects(), tupleize_cols=False)
        found: Frame = aligned(table.set_axis(ids), on_host(graph.nodes))
        return found["by"]
    if not isinstance(by, Hashable):
        raise InputError(
            "by must be an attribute's name, or a mapping or Series from node to value"
        )
    if graph.record.attributes is None:
        raise InputError(f"the nodes have no attributes. {option('nodes')} adds a table of them")
    return graph.record.attributes.iloc[:, place_of(by, list(graph.record.attributes), None)]


def _rich_values(sets: Csr, values: Values) -> Frame:
    """A row for each community and significant value, with each community's strongest first."""
    from scipy.stats import hypergeom

    entries = (np.ones(len(sets.targets), np.int64), sets.targets, sets.offsets)
    members = csr_array(entries, (sets.n_rows, values.holders.shape[0]))
    is_known = np.diff(values.holders.indptr) > 0
    counts, n_known = (members @ values.holders).tocoo(), int(is_known.sum())
    drawn, overall = (
        (members @ is_known.astype(np.int64))[counts.row],
        values.holders.sum(0)[counts.col],
    )
    n_tests = sets.n_rows * len(values.names)

    # The chance of exactly this count is quick to find, and rules most pairs out.
    exactly = hypergeom.logpmf(counts.data, n_known, overall, drawn)
    hopeful = np.flatnonzero(
        (counts.data * n_known > overall * drawn)
        & (exactly < np.log(SIGNIFICANT / max(n_tests, 1)))
    )
    hits, overall, drawn = counts.data[hopeful], overall[hopeful], drawn[hopeful]
    found = {
        "community": counts.row[hopeful],
        "value": values.names.take(counts.col[hopeful]),
        "share": hits / drawn,
        "p_value": hypergeom.sf(hits - 1, n_known, overall, drawn) * n_tests,
        "order": exactly[hopeful],  # p-values that are too small for a float all come out as 0
        "code": counts.col[hopeful],
    }
    frame = pd.DataFrame(found).sort_values(["community", "p_value", "order", "code"])
    return frame[frame["p_value"] < SIGNIFICANT].drop(columns=["order", "code"])


def columns(sets: Csr, values: Values) -> dict[str, Frame]:
    """The columns that `by` adds to `describe`."""
    rich, n_sets = _rich_values(sets, values), sets.n_rows
    is_further = rich["community"].duplicated()
    best = rich[~is_further].set_index("community")
    if best["value"].dtype.kind in "biu":  # or a gap would make floats of them
        best["value"] = best["value"].convert_dtypes()
    best = best.reindex(range(n_sets)).reset_index(drop=True)
    further: list[list[dict[str, Any]]] = [[] for _ in range(n_sets)]
    for row in rich[is_further].to_dict("records"):
        further[row.pop("community")].append(row)
    return {
        "rich_in": best["value"],
        "share": best["share"],
        "p_value": best["p_value"],
        "also_rich_in": pd.Series(further, dtype=object),
    }


def telling_attribute(graph: Graph, sets: Csr) -> Hashable | None:
    """The attribute of a few kinds that says most about the communities, if any says much."""
    table, gains = graph.record.attributes, dict[Hashable, float]()
    for name, column in () if table is None else table.items():
        is_kind = column.dtype.kind != "f" and (
            column.dtype != object or is_string_dtype(column.dropna())
        )
        if name == "side" or not (
            is_kind and 1 < column.nunique() <= min(_MOST_KINDS, len(column) / 3)
        ):
            continue
        values = values_of(graph, column)
        rich = _rich_values(sets, values).drop_duplicates("community").query("share >= 0.5")
        is_numbering = rich["value"].astype(str).str.fullmatch(r"(.*,)?\d+").all()
        if is_numbering and len(rich) == rich["value"].nunique() == column.nunique():
            continue  # as `annotate` writes: a number for each community says nothing of it
        sizes = sets.degrees[rich["community"].to_numpy()]
        if sizes.sum() >= _LEAST_TOLD * len(sets.targets):
            overall = values.holders.mean(0)[values.names.get_indexer(rich["value"])]
            gains[name] = float((sizes * rich["share"] * np.log(rich["share"] / overall)).sum())
    return max(gains, key=gains.__getitem__, default=None)
