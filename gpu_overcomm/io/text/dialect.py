"""Works out from its first rows how a table of text is laid out."""

from dataclasses import dataclass

from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.io.text.first_rows import (
    LONGEST_LINE,
    SAMPLE_ROWS,
    Hints,
    Sample,
    check_quotes,
    counts_up,
    first_rows,
    usual_width,
)
from gpu_overcomm.io.text.headers import commented_header, header_row, titles_above_numbers
from gpu_overcomm.io.text.values import is_number
from gpu_overcomm.wording import counted, option, shown


@dataclass(frozen=True)
class Dialect:
    separator: str
    names: list[str]  # one for each column, empty where there is no header
    skipped_lines: int  # before the first row of data
    start: int  # the byte at which that row begins
    sample: Sample  # the first rows of data


def sniff(file: Input, hints: Hints, wanted: Wanted) -> Dialect:
    """The separator, any title and any header, with a note for each thing skipped."""
    start = first_rows(file, hints)
    separator, rows = start.separator, start.split(file, SAMPLE_ROWS)
    check_rows(file, rows)
    if len(rows) == 0:
        cure = f". If its ids begin with # or %, set {option('comments')} to none"
        raise file.error(f"it holds only comments{cure}" if rows.comments else "the file is empty")
    sample = rows.lists()

    header = None if hints.header is False else header_row(sample, wanted, hints.header, file.data)
    if header is not None:
        n_titles, first, names = header, header + 1, sample[header]
    else:
        n_titles = first = 0 if hints.header is False else titles_above_numbers(sample)
        names = commented_header(rows, separator, sample[first:], wanted)
    if n_titles:
        file.notes.append(f"{counted(n_titles, 'title line')} skipped ({shown(sample[0][0])})")
    if header is not None:
        file.notes.append("header skipped")
    if first == len(sample):
        raise file.error(
            f"there is a header and nothing else. If line {rows.lines[-1]} is data, pass "
            "--no-header (header=False)"
        )

    body = sample[first:]
    width = usual_width(body)
    if (numbered := [name for name in names if name])[:1] == ["0"] and counts_up(numbered):
        names = [name and f"column {name}" for name in names]  # so that 1 still means a position
    if names and width == len(names) + 1 and _has_row_labels(body):
        names = ["", *names]  # R leaves its row names out of the header
    names = names or [""] * width
    return Dialect(separator, names, int(rows.lines[first]) - 1, int(rows.starts[first]), body)


def check_rows(file: Input, rows: Rows) -> None:
    check_quotes(file, rows)
    if len(rows) and (lengths := rows.lengths).max() > LONGEST_LINE:
        line = rows.lines[lengths.argmax()]
        raise file.error(f"the line is longer than the limit of {LONGEST_LINE:,} bytes", line)


def _has_row_labels(body: Sample) -> bool:
    """They rise, with gaps where the table was filtered. Or the next two columns share more ids."""
    numbers = [int(row[0]) for row in body if row[0].isdecimal() and len(row[0]) < 19]
    if len(numbers) == len(body) > 2 and numbers == sorted(set(numbers)):
        return True
    first, second, third = ({row[at] for row in body if len(row) > at} for at in range(3))
    return (
        first.isdisjoint(second)
        and 4 * len(second & third) > len(second | third)
        and not all(map(is_number, third))
    )
