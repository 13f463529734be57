"""Infomap's .tree, .ftree and .clu files. A node goes by its number, and is in its top module.

A node with several states can be in several modules.
"""

import re

import numpy as np
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.memberships import cover_of_labels
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.first_rows import check_quotes


def read(file: Input, request: Request) -> CoverRecord:
    nodes_only = re.split(rb"(?m)^\*[Ll]inks", file.data, maxsplit=1)[0]
    nodes_only = re.sub(rb"(?m)^(?=path +flow )", b"# ", nodes_only, count=1)  # a table's header
    check_quotes(file, rows := Rows(nodes_only, WHITESPACE, ["#", "*"]))
    headers = (text.lstrip("# ").split() for _, text in rows.comments)
    names = next((each for each in headers if "flow" in each and "node_id" in each), [])
    if is_tree := len(rows) > 0 and ":" in rows.row(0)[0]:
        labels = pc.replace_substring_regex(rows.column(0), ":.*", "")
    else:
        labels = rows.column(names.index("module") if "module" in names else 1)
    width = int(rows.widths[0]) if len(rows) else 0
    usual = (min(width, 5) - 1) if is_tree else 0  # after the name, or after the state too
    nodes = rows.column(names.index("node_id") if names else usual)
    if len(wrong := np.flatnonzero(rows.widths != width)) or nodes.null_count:
        raise file.error("the row is not like the first", rows.lines[wrong[0] if len(wrong) else 0])
    return cover_of_labels(file, values.id_columns([nodes])[0], labels)
