"""UCINET's DL: a header of keywords, and after `data:` a matrix, an edge list or a node list.

Several relations in one file are read as one graph.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.numbered import numbers_up_to, weights_in, whole_numbers
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import check_node_count, from_named_matrix
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.first_rows import check_quotes
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.wording import counted

_LABELS = r"(?i)\b(?:(row|col(?:umn)?|level|matrix)\s+)?labels\s*+(:?\s*+embedded\b:?|:)"
_ABBREVIATIONS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}


@dataclass
class Header:
    format: str
    counts: list[int]  # of the nodes, or of the rows and of the columns
    n_relations: int
    has_diagonal: bool
    labels: dict[str, list[str]]  # under "row" and "col"
    embedded: set[str]  # which of those are given among the data


def read(file: Input, request: Request) -> EdgeColumns:
    if (data := re.search(rb"(?i)(?:^|\s)data\s*:", file.data)) is None:
        raise file.error("a DL file needs a line `data:`")
    header = _header(file, file.data[: data.start()].decode())
    blank = b"\n" * len(re.findall(rb"\r\n?|\n", file.data[: data.end()]))  # keeps the line numbers
    body = re.sub(rb'("[^"]*")|[,;]', lambda match: match[1] or b" ", file.data[data.end() :])
    rows = Rows(blank + body, WHITESPACE, ["!", "|"])  # those part the relations
    check_quotes(file, rows)
    if header.format in ("fullmatrix", "upperhalf", "lowerhalf"):
        edges = _from_matrix(file, request, header, rows)
    elif re.fullmatch("(edge|node)list[12]", header.format):
        edges = _from_list(file, request, header, rows)
    else:
        raise file.error(f"the DL format {header.format} is not read. Export it as edgelist1")
    if header.n_relations > 1:
        edges.notes.append(f"{counted(header.n_relations, 'relation')} read as one")
    return edges


def _header(file: Input, text: str) -> Header:
    settings, labels, embedded = "", dict[str, list[str]](), set[str]()
    opening, *parts = re.split(_LABELS, text)
    for owner, kind, rest in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        sides = {"row", "col"} if owner is None else {owner[:3].lower()}
        listed, *later = re.split(
            r"(?i)\b(?=(?:format|diagonal)\b\s*=|diagonal\s)", rest, maxsplit=1
        )
        if kind == ":":
            words = [
                quoted or plain for quoted, plain in re.findall(r'"([^"]*)"|([^\s,]+)', listed)
            ]
            labels |= dict.fromkeys(sides, words)
        else:
            embedded |= sides
        settings += " ".join([" ", *([] if kind == ":" else [listed]), *later])

    def setting(name: str, default: str = "") -> str:
        found = re.search(rf"(?i)\b{name}[\s=:,]+(\w+)", f"{opening} {settings}")
        return found[1].lower() if found else default

    counts = [setting("nr"), setting("nc")] if setting("nr") else [setting("n")]
    if not all(map(str.isdecimal, counts)):
        raise file.error("a DL file needs a count such as `n=34`, or `nr=` and `nc=`")
    check_node_count(max(sizes := list(map(int, counts))))
    format = _ABBREVIATIONS.get(setting("format"), setting("format", "fullmatrix"))
    if format.endswith("1") and len(set(sizes)) == 1:
        sizes = sizes[:1]
    for side, size in zip(("row", "col"), (sizes[0], sizes[-1]), strict=True):
        if side in labels and not len(set(labels[side])) == len(labels[side]) == size:
            raise file.error(
                f"there are {len(set(labels[side])):,} distinct labels for {size:,} nodes"
            )
    has_diagonal = setting("diagonal") not in ("absent", "no")
    return Header(format, sizes, int(setting("nm", "1")), has_diagonal, labels, embedded)


def _ids(header: Header) -> list[Frame]:
    """A column for the nodes, or one for the rows and one for the columns."""
    labels = [header.labels.get("row"), header.labels.get("col")]
    if len(header.counts) == 1 or (labels[0] == labels[1] and labels[0]):
        labels = [labels[0] or labels[1]]
    return [
        values.id_columns([pa.array(each, pa.string())])[0] if each else numbers_up_to(count)
        for each, count in zip(labels, header.counts, strict=False)
    ]


def _from_matrix(file: Input, request: Request, header: Header, rows: Rows) -> EdgeColumns:
    from scipy.sparse import coo_array

    n_rows, n_columns = header.counts[0], header.counts[-1]
    n_above, n_before = n_columns * ("col" in header.embedded), int("row" in header.embedded)
    numbers, gap = np.arange(n_rows), int(not header.has_diagonal)
    firsts = numbers + gap if header.format == "upperhalf" else np.zeros(n_rows, np.int64)
    widths = numbers + 1 - gap if header.format == "lowerhalf" else n_columns - firsts
    skips_diagonal = gap and header.format == "fullmatrix"
    starts = n_above + np.concatenate([[0], np.cumsum(widths - skips_diagonal + n_before)])
    if len(rows.fields) != (expected := int(starts[-1]) * header.n_relations):
        raise file.error(
            f"the data has {len(rows.fields):,} values, and the header calls for {expected:,}"
        )
    if n_above:
        header.labels["col"] = rows.fields[:n_above].to_pylist()
    if n_before:
        header.labels["row"] = rows.fields.take(starts[:-1]).to_pylist()

    places = np.flatnonzero(~values.matching(rows.fields, r"^(0*\.?0*|(?i:na))$"))
    within = places % starts[-1]
    sources = np.searchsorted(starts, within, "right") - 1
    targets = within - starts[sources] - n_before
    is_value = (sources >= 0) & (targets >= 0)
    places, sources, targets = places[is_value], sources[is_value], targets[is_value]
    targets += firsts[sources] + (targets >= sources) * skips_diagonal
    entries = np.ones(len(places))
    if request.wanted.weight is not False:
        entries = weights_in(file, rows.fields.take(places), rows.lines[rows.owners[places]])
    matrix = coo_array((entries, (sources, targets)), (n_rows, n_columns))
    if is_weighted := request.uses(entries):
        matrix.sum_duplicates()
    edges = from_named_matrix(matrix, is_weighted, *_ids(header))
    edges.directed &= header.format == "fullmatrix"
    return edges


def _from_list(file: Input, request: Request, header: Header, rows: Rows) -> EdgeColumns:
    if header.format.startswith("node"):
        targets, body = rows.fields_from(1)
    else:
        targets, body = rows.column(1), np.arange(len(rows))
    text, lines = [rows.column(0, body), targets], rows.lines[body]
    is_two_mode = header.format.endswith("2")
    if is_two_mode and len(header.counts) == 1:
        header.counts *= 2
    if header.embedded or not all(values.matching(each, r"^\d+$").all() for each in text):
        if targets.null_count:
            raise file.error("the row lacks an id", lines[np.asarray(targets.is_null()).argmax()])
        *ends, firsts = values.id_columns([*text, rows.column(0)])
        nodes = (
            _ids(header) if header.labels else [firsts.drop_duplicates(), ends[1].drop_duplicates()]
        )
    else:
        nodes = _ids(header)
        ends = [
            ids.iloc[whole_numbers(file, each, lines, len(ids)) - 1]
            for each, ids in zip(text, (nodes[0], nodes[-1]), strict=True)
        ]
    edges = EdgeColumns(ends, nodes=nodes, two_mode=is_two_mode and len(nodes) == 2)
    if header.format.startswith("edge"):
        third: Any = rows.column(2).fill_null("1")
        present = ~values.matching(third, r"^0*\.?0*$")  # a value of 0 says that there is no edge
        edges.ends = [end[present] for end in ends]
        if request.wanted.weight is not False:
            weights = weights_in(file, third, lines)[present]
            edges.weights = weights if request.uses(weights) else None
    return edges
