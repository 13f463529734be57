"""Gives nodes other ids: their labels, or one spelling of each."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.tables.columns import Role, place_of
from gpu_overcomm.io.text import values
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import TEXT, is_text, number_ids, on_host
from gpu_overcomm.wording import counted, shown

_LABEL = Role(
    "label",
    ("label", "name", "sharedname", "symbol", "displayname", "title", "nxname", "igraphnxname"),
)
# A whole number that has been through a float: "2.0" from pandas, or "1e+05" from R.
_AS_FLOAT = r"^-?(0|[1-9]\d{0,14})(\.0+|(\.\d{1,20})?[eE]\+\d\d?)$"
_STRAY_MARKS = ("-", "?", "NA", "N/A", "NaN", "nan", "null", "NULL", "None")


def with_names(edges: EdgeColumns, asked: Hashable) -> EdgeColumns:
    """`asked` is the attribute with the names, or True for the usual one."""
    known = [] if edges.attributes is None else list(edges.attributes)
    place = _LABEL.find(known) if asked is True else None
    if not known or (asked is True and place is None):
        others = f". --name-column (names=) takes any of {shown(known)}" if known else ""
        raise InputError(f"the nodes have no labels. --nodes (nodes=) adds a table of them{others}")
    column = known[place_of(asked, known, None) if place is None else place]
    notes = [f"nodes named by {shown(column)}"]

    def rename(ids: Frame, table: Frame) -> Frame:
        names, old = table[column].astype(TEXT), ids.to_series().astype(TEXT)
        if (is_missing := names.isna() | (names == "")).any():
            notes.append(f"{counted(int(is_missing.sum()), 'node')} without one kept the id")
        names = names.mask(is_missing, old)
        # Two nodes never become one.
        is_repeated = names.duplicated(keep=False) & ~is_missing
        if is_repeated.any():
            names = names.mask(is_repeated, names + " (" + old + ")")
            example = shown(names[is_repeated].iloc[0])
            notes.append(f"repeated names end in the id, as {example} does")
        if not names.is_unique:
            raise InputError(f"two nodes would be named {shown(names[names.duplicated()].iloc[0])}")
        table["id" if "id" not in table else "original_id"] = ids
        return values.id_columns([pa.array(names)])[0]

    named = _renamed(edges, rename)
    return replace(named, notes=[*edges.notes, *notes])


def with_one_spelling(edges: EdgeColumns) -> EdgeColumns:
    notes = []

    def rename(ids: Frame, table: Frame) -> Frame:
        if not is_text(ids):
            return ids.to_series()
        plain = one_spelling(ids)
        if n_merged := len(ids) - plain.nunique():
            notes.append(f"{counted(n_merged, 'id')} merged with another spelling")
        return values.id_columns([pa.array(plain)])[0]

    merged = _renamed(edges, rename)
    return replace(merged, notes=[*edges.notes, *notes])


def one_spelling(ids: Frame) -> Frame:
    """Text ids as a column, with whole numbers as plain digits and accents composed."""
    plain = pd.Series(ids.array).copy()
    text = pa.array(plain)
    if (is_float := values.matching(text, _AS_FLOAT)).any():
        numbers = plain[is_float].astype(float)
        whole = numbers[(numbers % 1 == 0) & (abs(numbers) < 2**53)]
        plain[whole.index] = whole.astype("int64").astype(TEXT)
    if (is_other := ~pc.string_is_ascii(text).to_numpy(zero_copy_only=False)).any():
        plain[is_other] = plain[is_other].str.normalize("NFC")
    return plain


def doubts_about_ids(ids: Frame) -> list[str]:
    """Notes on a host index of ids: two that may be one node, and one that may be none."""
    if not is_text(ids):
        return []
    notes, plain = [], one_spelling(ids)
    if not plain.array.equals(ids.array) and (repeats := plain[plain.duplicated()]).size:
        first, second = ids[(plain == repeats.iloc[0]).to_numpy()][:2]
        more = f", as are {len(repeats) - 1:,} more" * (len(repeats) > 1)
        notes.append(
            f"{first[:40]!a} and {second[:40]!a} are two nodes{more}, and --merge-spellings "
            "(merge_spellings=True) makes them one"
        )
    if (is_mark := ids.isin(_STRAY_MARKS)).any() and (
        "-" in ids or values.as_integers(pa.array(ids[~is_mark])) is not None
    ):
        notes.append(f"{shown(ids[is_mark][0])} is a node, though it may stand for a missing id")
    return notes


def labels_of(ids: Frame, table: Frame | None) -> Frame:
    """What to call each node, as text: its label if the aligned attributes have one, or its id."""
    names = pd.Series(ids.map(str) if ids.dtype == object else ids).astype(TEXT)
    if table is None or (place := _LABEL.find(list(table))) is None:
        return names
    labels = table.iloc[:, place].reset_index(drop=True).astype(TEXT)
    return labels.mask(labels.isna() | (labels == ""), names)


def offer_of_names(table: Frame | None) -> list[str]:
    """A note, if aligned attributes have labels that are not the ids already."""
    if table is None or (place := _LABEL.find(list(table))) is None:
        return []
    labels = table.iloc[:, place].dropna()
    others = labels[labels.astype(TEXT).to_numpy() != labels.index.astype(TEXT).to_numpy()]
    if others.empty:
        return []
    example = shown(others.iloc[:1].tolist()[0])
    return [f"--names (names=True) uses labels such as {example} in place of the ids"]


def _renamed(edges: EdgeColumns, rename: Callable[[Frame, Frame], Frame]) -> EdgeColumns:
    """`rename` gets the distinct ids and their attributes, and gives a new id for each."""
    ids, places = number_ids(CpuRuntime(), list(map(on_host, [*edges.ends, *edges.nodes])))
    table = attributes.aligned(edges.attributes, ids)
    new = rename(ids, table)
    if table is not None:  # of two spellings, the one that has attributes comes first
        is_known = table.notna().any(axis=1).to_numpy()
        table = table.set_axis(pd.Index(new.array))[is_known]
    ends = [new.iloc[each] for each in places[: len(edges.ends)]]
    listed = [new.iloc[each] for each in places[len(edges.ends) :]]
    return replace(edges, ends=ends, nodes=listed, attributes=table)
