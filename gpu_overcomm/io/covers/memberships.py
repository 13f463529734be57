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
        marks = r" *[,;|] *" if values.matching(labels, "[,;|]").any() else " +"
        labels, owners = _split_lists(labels, marks) or (labels, owners)
    is_none = values.matching(labels, _NO_COMMUNITY)
    if n_none := int(is_none.sum()):
        file.notes.append(f"{counted(n_none, 'row')} with no community")
    numbers, _ = values.text_column(labels.filter(~is_none)).factorize()
    cover = cover_of_rows(members.iloc[owners[~is_none]], numbers, members)
    if cover.sets.n_rows == 1 and numbers.any() and len(numbers) > 8:
        raise file.error(
            "every node is listed with every community. If a column of probabilities says which "
            "count, keep only those rows"
        )
    return cover


def joined_members(cells: Any) -> tuple[Frame, Array] | None:
    """Where each row is a community: the members, if the cells list them, and their rows."""
    for mark in (r"^\[.*\]$", r"\|", ";", ",", " "):
        if 2 * values.matching(cells, r"^\S+( \S+){2}" if mark == " " else mark).sum() > len(cells):
            is_list = mark.startswith("^")
            inner = pc.utf8_trim(cells, "[] ") if is_list else cells
            lists = pc.split_pattern_regex(
                inner, r"['\"]?, *['\"]?|['\"] +['\"]" if is_list else f" *{mark} *"
            )
            pieces = pc.list_flatten(lists)
            pieces = pc.utf8_trim(pieces, "'\"") if is_list else pieces
            owners = np.repeat(np.arange(len(cells)), pc.list_value_length(lists))
            is_filled = np.asarray(pc.not_equal(pieces, ""))
            return values.id_columns([pieces.filter(is_filled)])[0], owners[is_filled]
    return None


def _split_lists(cells: Any, marks: str) -> tuple[Any, Array] | None:
    """A title may hold a comma too, but then its pieces are not labels by themselves."""
    is_bracketed = values.matching(cells, r"^([\[{(].*[\]})])?$").all()
    are_numbers = values.matching(cells, r"^[\[{(]?[\d ,;|]*[\]})]?$").all()
    inner = pc.utf8_trim(cells, "[]{}() ") if is_bracketed else cells
    lists = pc.split_pattern_regex(inner, r"[ ,;|]+" if are_numbers else marks)
    pieces = pc.utf8_trim(pc.list_flatten(lists), "'\"") if is_bracketed else pc.list_flatten(lists)
    owners = np.repeat(np.arange(len(cells)), pc.list_value_length(lists))
    in_lists = pc.unique(pieces.filter(np.bincount(owners)[owners] > 1))
    n_alone = pc.sum(pc.is_in(in_lists, cells)).as_py() or 0
    return (
        (pieces, owners)
        if is_bracketed or are_numbers or n_alone > (0.9 if marks == " +" else 0.5) * len(in_lists)
        else None
    )
