"""Builds a cover from a column of members, and beside it a column of their communities."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import sets_from_columns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.text import values
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.wording import counted

_NO_COMMUNITY = r"^(|-1(\.0)?|NA|NaN|nan|None|null|\[\])$"


def cover_of_rows(members: Frame, numbers: Array, *others: Frame) -> CoverRecord:
    n_sets = int(numbers.max(initial=-1)) + 1
    return CoverRecord.of_sets(*sets_from_columns(members, numbers, n_sets, *others))


def cover_of_labels(file: Input, members: Frame, labels: Any) -> CoverRecord:
    """`labels` is Arrow text. If each node has one row, a cell may list several."""
    labels, owners = labels.fill_null(""), np.arange(len(members))
    if values.matching(labels, r"[,;| \[]").any() and members.is_unique:
        labels, owners = _split_lists(labels) or (labels, owners)
    is_none = values.matching(labels, _NO_COMMUNITY)
    if n_none := int(is_none.sum()):
        file.notes.append(f"{counted(n_none, 'row')} with no community")
    numbers, _ = values.text_column(labels.filter(~is_none)).factorize()
    return cover_of_rows(members.iloc[owners[~is_none]], numbers, members)


def _split_lists(cells: Any) -> tuple[Any, Array] | None:
    """A title may hold a comma too, but then its pieces are not labels by themselves."""
    is_bracketed = values.matching(cells, r"^([\[{(].*[\]})])?$").all()
    are_numbers = values.matching(cells, r"^[\[{(]?[\d ,;|]*[\]})]?$").all()
    inner = pc.utf8_trim(cells, "[]{}() ") if is_bracketed else cells
    lists = pc.split_pattern_regex(inner, r"[ ,;|]+" if are_numbers else r" *[,;|] *")
    pieces = pc.utf8_trim(pc.list_flatten(lists), "'\"") if is_bracketed else pc.list_flatten(lists)
    owners = np.repeat(np.arange(len(cells)), pc.list_value_length(lists))
    in_lists = pc.unique(pieces.filter(np.bincount(owners)[owners] > 1))
    n_alone = pc.sum(pc.is_in(in_lists, cells)).as_py() or 0
    return (pieces, owners) if is_bracketed or are_numbers or 2 * n_alone > len(in_lists) else None
