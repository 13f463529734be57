"""Finds the column of ids in a table with a row for each node, by its values."""

from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.sides import prefixed
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.nodes.renaming import one_spelling
from gpu_overcomm.io.tables.columns import NODE_ID, POINT_ID, is_bookkeeping, words_of
from gpu_overcomm.io.text import values
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.ids import TEXT, is_text, whole_numbers
from gpu_overcomm.wording import shown


class Keyed(NamedTuple):
    """The rows that have a usable id, each once."""

    name: Hashable
    ids: Frame
    rest: Frame
    n_known: int  # of the graph's nodes


def is_key(name: Hashable, column: Frame) -> bool:
    """Whether its values are distinct on purpose, as no measure's would be.

    n whole numbers that fall at random in a range r are all distinct with odds of exp(-n^2 / 2r).
    """
    column = whole_numbers(column)
    if column.dtype.kind not in "iuO" or column.empty or column.isna().any():
        return False
    if not pd.api.types.is_hashable(column.iloc[0]) or not column.is_unique:
        return False
    if column.dtype.kind == "O":
        return not values.is_mostly_numbers(column)
    is_named = POINT_ID.rank(name) is not None or words_of(name)[-1:] == ["id"]
    return is_named or len(column) ** 2 > 10 * (int(column.max()) - int(column.min()) + 1)


def keys_in(table: Frame) -> list[int]:
    """Without a graph to go by: the places of the keys, with those that only number rows last."""
    places = [at for at, column in enumerate(table.items()) if is_key(*column)]
    names = list(table)
    return sorted(places, key=lambda at: is_bookkeeping(names[at]) and names[at] != "id")


def keyed(
    table: Frame, keys: dict[Hashable, Frame], ids: Frame, usual: tuple[str, ...], notes: list[str]
) -> Keyed | None:
    """By the one of these columns, which are `like` the ids, that holds most of them.

    Near ties go by other signs, of which the first is a `usual` name.
    """
    counts = {name: int(ids.isin(each.dropna()).sum()) for name, each in keys.items()}
    if not (close := [name for name in keys if 2 * counts[name] > max(counts.values())]):
        return None

    def merit(name: Hashable) -> tuple[int, ...]:
        # A column of row numbers can match numbered nodes as well as their own column does.
        is_count = POINT_ID.rank(name) is not None and keys[name].is_monotonic_increasing
        return name in usual, name == named, not is_count, keys[name].dropna().is_unique

    named = None if (place := NODE_ID.find(close)) is None else close[place]
    name = max(close, key=lambda each: (merit(each), counts[each]))
    key = keys[name].dropna().astype("int64") if ids.dtype.kind == "i" else keys[name].dropna()
    for other in close:
        if counts[other] >= counts[name] and not (other == name or is_bookkeeping(other)):
            said = f"column {shown(other)} has the ids too, and is used without {shown(name)}"
            notes += [said] * (not keys[other].equals(keys[name]))
    rest = table.drop(columns=name).loc[key.index]
    if not key.is_unique:
        distinct = ~pd.concat([key, rest.astype(str)], axis=1).duplicated()
        if not (key := key[distinct]).is_unique:
            twice = shown(key[key.duplicated()].tolist()[0])
            raise InputError(f"the node {twice} has two rows that differ")
    return Keyed(name, key, rest.loc[key.index], counts[name])


def like(ids: Frame, column: Frame, merging: bool = False) -> Frame:
    """The column in the type of the graph's ids, with nothing where a value cannot be one."""
    if column.dtype.kind == "f" and whole_numbers(column.dropna()).dtype.kind == "i":
        column = column.astype("Int64")
    if not (is_text(ids) or ids.dtype.kind == "i"):
        return column.where(column.map(pd.api.types.is_hashable))
    if is_text(ids) or column.dtype.kind != "i":
        column = column.astype(TEXT).mask(column.isna())
        column = one_spelling(column.fillna("")).mask(column.isna()) if merging else column
    if ids.dtype.kind == "i" and is_text(column):
        text = pc.replace_substring_regex(pa.array(column), r"\.0+$", "")
        whole = pc.if_else(values.matching(text, r"^(0|-?[1-9]\d{0,17})$"), text, None)
        return pc.cast(whole, pa.int64()).to_pandas(types_mapper=lambda _: pd.Int64Dtype())
    return column


def with_sides(
    table: Frame, ids: Frame, sides: tuple[str, tuple[str, ...]] | None, notes: list[str]
) -> Frame:
    """Where the sides share ids, a table tells which it means by `side`, by a side's name, or by
    having a column with just that side's ids.
    """
    if sides is None:
        return table
    prefix, names = sides
    if "side" in table and table["side"].astype(str).isin(["1", "2"]).all():
        is_second, table = (table["side"].astype(str) == "2").to_numpy(), table.drop(columns="side")
        name = table.columns[NODE_ID.find(list(table)) or 0]
        return table.assign(**{name: prefixed(table[name], is_second, prefix)})
    table = table.rename(columns={"side": "original_side"})
    if not prefix or names[0] in table:
        return table
    name = names[1]
    if name not in table:
        is_second = ids.str.startswith(prefix)
        own = [set(ids[~is_second]), set(ids[is_second].str.removeprefix(prefix))]
        found = {each: set(like(ids, table[each]).dropna()) for each in table}
        jaccards = {
            (side, each): len(found[each] & own[side]) / len(found[each] | own[side])
            for side in (0, 1)
            for each in table
        }
        side, name = max(jaccards, key=jaccards.__getitem__)
        notes.append(f"the table is taken to be of side {side + 1}, for want of a column `side`")
        if side == 0:
            return table
    table = table.copy()
    table[name] = prefixed(like(ids, table[name]), True, prefix)
    return table
