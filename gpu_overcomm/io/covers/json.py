"""JSON: the communities as lists of ids, beside lists of what else is known."""

import json

from gpu_overcomm.data.cover import CoverRecord, Per
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.layout import as_lists, column_values
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.writing import arrow_ids
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame


def read(file: Input, request: Request) -> tuple[Frame, Csr]:
    content = json.loads(file.data)
    if isinstance(content, dict):
        content = content.get("communities", content)
    groups = list(content.values()) if isinstance(content, dict) else content
    if not isinstance(groups, list) or not all(isinstance(group, list) for group in groups):
        raise InputError('expected a list of lists of ids, alone or under "communities"')
    return numbered_sets(groups)


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    ids, rows = arrow_ids(cover.on_host[0]), cover.on_host[1]
    lists = {"communities": ids.take(rows.targets)} | column_values(cover, Per.MEMBERSHIP, ids)
    content = {name: as_lists(rows, each) for name, each in lists.items()}
    content |= column_values(cover, Per.COMMUNITY, ids)
    plain = {name: each.to_pylist() for name, each in content.items()}
    return json.dumps(plain, ensure_ascii=False).encode() + b"\n", []
