"""Files in which each line, or each entry of JSON, has a key and then a list.

The key is either a community's name before its members, or a node before its communities. Nodes
far outnumber communities, and many nodes have the same list, which tells the two apart.
"""

import ast
import json
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.lines import TwoReadingsError, checked_lines, split_lines
from gpu_overcomm.io.covers.memberships import cover_of_labels, cover_of_rows
from gpu_overcomm.io.inputs import Input, parsing
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.runtime.base import Array

_PYTHON_LIST = r"""([^\[{]*)([\[{].*[\]}])[)", \t]*"""  # what is before it, and the list
_GROUP_NAME = (
    r"(?i)^(circle|comm(unity)?|clust(er)?|module|complex|group|set|team|class|c)[ _.-]?\d+$"
)
_BEFORE_COLON = rb"(?m)^([^:\t\r\n#%]+):(?=[ \t\r]|$)"


class Keyed(NamedTuple):
    keys: Any  # Arrow text, as the items are
    items: Any
    owners: Array  # for each item, the place of its key
    is_marked: bool  # whether something sets the keys apart, so that they are surely no members

    def by_community(self) -> CoverRecord:
        return cover_of_rows(values.id_columns([self.items])[0], self.owners)

    def by_node(self, file: Input) -> CoverRecord:
        (nodes,) = values.id_columns([self.keys])
        return cover_of_labels(file, nodes.iloc[self.owners], self.items)

    def has_node_keys(self, file: Input) -> bool:
        n_keys, n_items = len(self.keys), len(pc.unique(self.items))
        if len(pc.unique(self.keys)) < n_keys or not n_items or are_group_names(self.keys):
            return False
        if not self.is_marked:
            return n_keys >= max(2 * n_items, 4)
        hashes = np.zeros(n_keys, np.uint64)
        np.add.at(
            hashes,
            self.owners,
            pd.util.hash_array(np.asarray(self.items.dictionary_encode().indices) + 1),
        )
        has_repeats = 4 * len(np.unique(hashes)) <= 3 * n_keys
        if n_keys > n_items and not has_repeats:
            doubt = "each list may be a node's communities, or a community's members"
            raise TwoReadingsError(file, doubt, "labels", "named")
        return has_repeats and (n_keys > n_items or len(self.items) < 3 * n_keys)


def are_group_names(keys: Any) -> bool:
    return bool(values.matching(keys, _GROUP_NAME).all())


def keyed_in(file: Input, request: Request) -> Keyed:
    if (key := (len(file.data), request.hints, Keyed)) not in file.memo:
        file.memo[key] = _parsed(file, request)
    keyed: Keyed = file.memo[key]
    return keyed


def of_mapping(mapping: dict[Any, Any]) -> Keyed:
    lists = [each if isinstance(each, list | set | tuple) else [each] for each in mapping.values()]
    keys = pa.array(map(str, mapping), pa.string())
    items = pa.array((str(item) for each in lists for item in each), pa.string())
    return Keyed(keys, items, np.repeat(np.arange(len(lists)), list(map(len, lists))), True)


def python_lists(file: Input) -> list[tuple[str, Any]] | None:
    """Each line's key, which may be empty, and its list; if every line has a list or a set."""
    lines = (
        line
        for line in re.finditer(r"(?m)^[^#\r\n][^\r\n]*", file.data.decode())
        if line[0].strip()
    )
    found = []
    for line in lines:
        if len(line[0]) > 2 and line[0].rstrip(' \t,")')[-1:] not in ("]", "}"):
            return None
        try:
            match = re.fullmatch(_PYTHON_LIST, line[0])
            listed = match and ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", match[2]))
        except (ValueError, SyntaxError, TypeError):
            return None
        if not match or not isinstance(listed, list | set | dict) or match[1] == '"':
            return None
        key = re.sub(r"(frozen)?set\($", "", match[1]).strip(' \t:,;="')
        found.append((key, listed))
    return found


def _parsed(file: Input, request: Request) -> Keyed:
    if re.match(rb'\s*\{\s*"', file.data):
        with parsing(file, "json"):
            return of_mapping(json.loads(file.data))
    if lists := python_lists(file):
        if len(lists) == 1 and isinstance(lists[0][1], dict):
            return of_mapping(lists[0][1])
        keyed = of_mapping(dict(enumerate(listed for _, listed in lists)))
        return keyed._replace(keys=pa.array([key for key, _ in lists], pa.string()))
    rows = split_lines(file, request.hints, WHITESPACE)
    if len(rows) and len(re.findall(_BEFORE_COLON, file.data)) == len(rows):
        keys = pa.array([key.strip().decode() for key in re.findall(_BEFORE_COLON, file.data)])
        rest = Input(file.name, re.sub(_BEFORE_COLON, b"", file.data), "")
        listed = checked_lines(rest, request.hints)
        items, owners = listed.fields_from(0)
        return Keyed(keys, items, np.searchsorted(rows.lines, listed.lines)[owners], True)
    if not _are_numbers_after_a_word(rows):
        rows = checked_lines(file, request.hints)
    keys, (items, owners) = rows.column(0).fill_null(""), rows.fields_from(1)
    is_unlike = (
        values.as_integers(items) is not None and not values.matching(keys, r"^-?\d+$").any()
    )
    is_named = are_group_names(keys) and not values.matching(items, _GROUP_NAME).any()
    return Keyed(
        keys,
        items,
        owners,
        len(items) > 0 and len(keys) > 1 and (is_unlike or is_named) and not rows.quoted.any(),
    )


def _are_numbers_after_a_word(rows: Rows) -> bool:
    """LFR has a tab after the node, and then spaces."""
    items = rows.fields_from(1)[0]
    return len(items) > 0 and not rows.open_quote_line and values.as_integers(items) is not None
