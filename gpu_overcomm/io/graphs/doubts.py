"""Signs that a table which could be read as edges is something else.

Where a file has two plausible readings it is refused, with the option for each. Files that can only
be one thing never come here, since their formats recognise them.
"""

import numpy as np
import pandas as pd

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.adjacency_list import is_closed
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.tables.columns import MEMBER, Wanted, numbered_pair
from gpu_overcomm.io.text.dialect import Dialect
from gpu_overcomm.io.text.ends import AS_POINTS
from gpu_overcomm.io.text.first_rows import SAMPLE_ROWS, Hints, Sample, first_rows
from gpu_overcomm.io.text.values import is_number
from gpu_overcomm.runtime.ids import is_text
from gpu_overcomm.wording import shown

_FEWEST_ROWS = 6  # fewer can look like anything


def doubt_about(
    file: Input, hints: Hints, wanted: Wanted, dialect: Dialect, places: list[int]
) -> str | None:
    """The other reading, and how to ask for either."""
    sample, names = dialect.sample, dialect.names
    as_edges = f"--source {places[0] + 1} --target {places[1] + 1}"
    if (
        len(names) == 2
        and (names[-1] or sample[0][-1]).casefold() == "weight"
        and _are_numbers(sample[1:], -1)
    ):
        return f"column 2 looks like weights. If it holds ids, pass {as_edges}"
    if _is_like_a_matrix(sample, names) or _is_like_a_faulty_matrix(sample, places):
        return (
            "this may be an adjacency matrix or an incidence matrix. Pass --format matrix, or "
            f"if it lists edges, {as_edges}. {AS_POINTS}"
        )
    if numbered_pair(names) or len(sample) < _FEWEST_ROWS:
        return None
    if min(map(len, sample)) >= 3 and places[:2] == [0, 1] and not is_number(sample[0][2]):
        middles, lasts = ({row[place] for row in sample} for place in (1, 2))
        if len(middles) == 1 < len(lasts) - 2:
            as_triples = (
                "--format sif" if len(set(map(len, sample))) > 1 else "--source 1 --target 3"
            )
            return (
                f"column 2 is always {shown(middles.pop())}, like a kind of edge. Pass "
                f"{as_triples}, or if it is a node, {as_edges}"
            )
    if _is_like_nodes(sample, names, places):
        return (
            "this looks like a table of nodes, which goes with a graph as --nodes. If it lists "
            f"edges, pass {as_edges}"
        )
    if (
        not any(names)
        and len(places) == 2
        and _is_like_neighbors(sample)
        and is_closed(first_rows(file, hints).split(file))
    ):
        return (
            "each line may be a node and its neighbours. Pass --format adjlist, or if it is one "
            f"edge with further columns, {as_edges}"
        )
    if (
        not any(names)
        and sample[0][-1].isdigit()
        and any(row[1:2] == ["{}"] or "".join(row[1:2]).startswith("{'") for row in sample)
    ):
        return "NetworkX's multiline adjacency lists are not read. Save the graph as an edge list"
    return None


def other_readings(sample: Sample) -> str:
    """What to try if the rows turn out to be of several widths."""
    readings = (
        "--format adjlist for a node and then its neighbours, or --format affiliations for a "
        "group a line"
    )
    if len({row[0] for row in sample}) < len(sample):  # an adjacency list has each node once
        readings = (
            "--source 1 --target 2 to ignore the rest of each row, or --format affiliations for "
            "a group a line"
        )
    return f". Otherwise pass {readings}"


def doubt_about_header(edges: EdgeColumns) -> str | None:
    """Two words on the first line that come nowhere else, in a graph with no other such edge."""
    sources, targets = edges.ends
    if not is_text(sources) or len(sources) < 2 * _FEWEST_ROWS:
        return None
    first = [sources.iloc[0], targets.iloc[0]]
    if not all(len(word) > 2 and word.isalpha() and not word.isupper() for word in first):
        return None
    if any(end.iloc[1:].isin(first).any() for end in edges.ends):
        return None
    codes, _ = pd.concat(edges.ends).factorize()
    is_lone = (np.bincount(codes)[codes] == 1).reshape(2, -1).all(axis=0)
    if is_lone.sum() != 1:
        return None
    return (
        f"{shown(first[0])} and {shown(first[1])} come nowhere else, so they may be a header. Pass "
        "--header (header=True), or if they are an edge, --no-header (header=False)"
    )


def _are_numbers(sample: Sample, place: int) -> bool:
    return bool(sample) and all(is_number(row[place]) for row in sample)


def _is_like_a_matrix(sample: Sample, names: list[str]) -> bool:
    width = len(names)
    if width <= 4 or not all(is_number(field) for row in sample for field in row[1:]):
        return False
    firsts = {row[0] for row in sample}
    has_named_rows = any(names) and len(firsts) == len(sample) and not any(map(is_number, firsts))
    return has_named_rows or min(width, SAMPLE_ROWS) - 1 <= len(sample) <= width


def _is_like_a_faulty_matrix(sample: Sample, places: list[int]) -> bool:
    """Wide rows of zeros and ones, the supposed ids among them, with a stray word or column."""
    if len(sample) < 3 or min(map(len, sample)) <= max(4, *places):
        return False
    cells, targets = [cell for row in sample for cell in row], [row[places[1]] for row in sample]
    if len(set(targets)) == 1 and len(sample[0]) < 8:  # a star around node 0, with a few flags
        return False
    return all(
        3 * sum(cell in ("0", "1") for cell in each) >= 2 * len(each) for each in (cells, targets)
    )


def _is_like_nodes(sample: Sample, names: list[str], places: list[int]) -> bool:
    """A first column of distinct ids, and then things that are said of each."""
    if MEMBER.rank(names[0]) is None or len(names) < 3 or min(map(len, sample)) <= max(places[:2]):
        return False
    firsts, sources, targets = ({row[place] for row in sample} for place in (0, *places[:2]))
    is_labelled = names[1].casefold() in ("label", "name")
    return (
        len(firsts) == len(sample)
        and not sources & targets
        and (len(sources) == len(sample) or is_labelled)
    )


def _is_like_neighbors(sample: Sample) -> bool:
    """Each node has one line, and every later column is as varied as the second."""
    if len({len(row) for row in sample}) > 1 or len(sample[0]) < 3:
        return False
    firsts, seconds, *later = (set(column) for column in zip(*sample, strict=True))
    is_varied = all(2 * len(column) > len(seconds) and len(column) > 2 for column in later)
    n_with_repeats = sum(len(set(row[1:])) < len(row) - 1 for row in sample)
    return len(firsts) == len(sample) and is_varied and n_with_repeats == 0
