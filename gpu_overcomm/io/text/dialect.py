"""Works out from its first rows how a table of text is laid out."""

import re
from collections import Counter
from dataclasses import dataclass

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.tables import columns
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.values import NUMBER
from gpu_overcomm.wording import counted, option, shown

LONGEST_LINE = 1 << 20
SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 20
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}

Sample = list[list[str]]


@dataclass(frozen=True)
class Hints:
    """What the user says about a text file. None leaves a thing to be detected."""

    separator: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    comments: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        checks.whole_number("skip_rows", self.skip_rows, least=0)
        if self.decimal is not None:
            checks.one_of("decimal", self.decimal, (".", ","))
        mark = self.separator_mark
        if mark is not None and not re.fullmatch(r"[\t !#-~]", mark):
            raise InputError(f"separator must be one character, 'tab' or 'space', not {mark!r}")

    @property
    def separator_mark(self) -> str | None:
        return self.separator and _SEPARATOR_NAMES.get(self.separator, self.separator)

    @property
    def comment_marks(self) -> list[str]:
        return list("#%" if self.comments is None else self.comments.removeprefix("none"))


@dataclass(frozen=True)
class Dialect:
    separator: str
    names: list[str]  # one for each column, empty where there is no header
    skipped_lines: int  # before the first row of data
    start: int  # the byte at which that row begins
    sample: Sample  # the first rows of data


def sniff(file: Input, hints: Hints, wanted: Wanted) -> Dialect:
    """The separator, any title and any header, with a note for each thing skipped."""
    declared = re.match(rb'"?sep=([\t !#-~])"?[\r\n]', file.data)  # Excel's
    skipped = max(hints.skip_rows, declared is not None)
    separator = hints.separator_mark or (declared[1].decode() if declared else None)
    separator = separator or _likeliest_separator(file, hints, skipped)
    rows = Rows(file.data, separator, hints.comment_marks, skipped, SAMPLE_ROWS)
    check_rows(file, rows)
    if len(rows) == 0:
        cure = f". If its ids begin with # or %, set {option('comments')} to none"
        raise file.error(f"it holds only comments{cure}" if rows.comments else "the file is empty")
    sample = [rows.row(number) for number in range(len(rows))]

    header = None if hints.header is False else _header_row(sample, wanted, hints.header)
    if header is not None:
        n_titles, first, names = header, header + 1, sample[header]
    else:
        n_titles = first = 0 if hints.header is False else _titles_above_numbers(sample)
        names = _commented_header(rows, separator, sample[first:], wanted)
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
    width = _usual_width(body)
    if names and width == len(names) + 1 and _counts_up(body):
        names = ["", *names]  # R leaves its row names out of the header
    names = names or [""] * width
    return Dialect(separator, names, int(rows.lines[first]) - 1, int(rows.starts[first]), body)


def check_rows(file: Input, rows: Rows) -> None:
    if rows.open_quote_line:
        raise file.error("a quote opens here and does not close a field", rows.open_quote_line)
    if len(rows) and (lengths := rows.lengths).max() > LONGEST_LINE:
        line = rows.lines[lengths.argmax()]
        raise file.error(f"the line is longer than the limit of {LONGEST_LINE:,} bytes", line)


def is_number(text: str) -> bool:
    return re.fullmatch(NUMBER, text) is not None


def _likeliest_separator(file: Input, hints: Hints, skipped: int) -> str:
    def sample_with(separator: str) -> Sample:
        rows = Rows(head, separator, hints.comment_marks, skipped, SAMPLE_ROWS)
        return [rows.row(number)[:1000] for number in range(len(rows))]

    def fit(sample: Sample) -> float:
        """Titles and headers come first, so the later rows decide."""
        body = sample[min(len(sample) // 2, _MOST_TITLE_ROWS) :]
        width = _usual_width(body)
        alike = sum(len(row) == width for row in body)
        return (alike / 100 + sum(len(row) > 1 for row in body)) / max(len(body), 1) * (width > 1)

    head = file.data[: 4 * LONGEST_LINE].decode(errors="ignore").encode()
    samples = {mark: sample_with(mark) for mark in ("\t", ";", ",", "|") if mark.encode() in head}
    spaced = sample_with(WHITESPACE)
    best = max(samples, key=lambda mark: round(fit(samples[mark]), 1), default=None)
    if best is None or fit(samples[best]) == 0 or _spaces_split_too(best, samples[best], spaced):
        return WHITESPACE
    # Tabs on some lines and spaces on others.
    mixed = best == "\t" and min(map(len, samples[best])) < 2 <= min(map(len, spaced))
    return WHITESPACE if mixed and len(set(map(len, spaced))) == 1 else best


def _spaces_split_too(mark: str, sample: Sample, spaced: Sample) -> bool:
    """Whether the mark comes only after ids that spaces split: "a b 0,5" or "1 2<tab>0.5"."""
    body = spaced[len(spaced) // 2 :]
    if not all(len(row) > 2 and mark not in row[0] + row[1] for row in body):
        return False
    if mark != "\t":
        return all(is_number(row[2]) or row[2].startswith("{") for row in body)
    split = sample[len(sample) // 2 :]
    return all(" " in row[0] for row in split) and (
        all(is_number(field) for row in body for field in row)
        or all(len(row) == 3 and re.fullmatch(r"\d*[.,]\d+", row[2]) for row in body)
    )


def _header_row(sample: Sample, wanted: Wanted, insisted: bool | None) -> int | None:
    for number, row in enumerate(sample[:_MOST_TITLE_ROWS]):
        labels = [field for field in row if not field.endswith("':")]  # not {'weight': 2}
        named = wanted.names and all(columns.is_among(name, labels) for name in wanted.names)
        known = (named and len(row) > 1) or _has_usual_names(row, sample[number + 1 :], wanted)
        # Rows above it that are as wide as it is mean that these are ids after all.
        if known and not _could_be_data(sample[:number], row):
            return number
    width = _usual_width(sample[len(sample) // 2 :])
    number = next((n for n, row in enumerate(sample) if len(row) >= min(width, 2)), 0)
    if insisted:
        return number
    titles = _titles_above_numbers(sample)
    if titles and len(sample[titles - 1]) == width:
        return titles - 1
    row, below = sample[number], sample[number + 1 :]
    heads_numbers = any(
        below and all(len(later) > place and is_number(later[place]) for later in below)
        for place in range(2, len(row))
    )
    if heads_numbers and not any(map(is_number, row)) and not _reappears(row[:2], below):
        return number
    return None


def _has_usual_names(row: list[str], below: Sample, wanted: Wanted) -> bool:
    if pair := wanted.usual_pair(row):
        certain = wanted.roles[0].rank(row[pair[0]]) == 0 == wanted.roles[1].rank(row[pair[1]])
        certain |= row[:2] == ["node", "community"]  # as we write it
        return certain or not _reappears([row[place] for place in pair], below, but=row)
    if pair := columns.numbered_pair(row):
        # Among "node3" and "node4", "node1" and "node2" are ids.
        stem = row[pair[0]][:-1].casefold()
        ids = (field for later in below if later != row for field in later)
        return not any(field.casefold().startswith(stem) for field in ids)
    return False


def _could_be_data(above: Sample, row: list[str]) -> bool:
    return len(above) > 2 and all(len(earlier) == len(row) for earlier in above)


def _reappears(names: list[str], below: Sample, but: list[str] | None = None) -> bool:
    return any(name in later for later in below if later != but for name in names)


def _titles_above_numbers(sample: Sample) -> int:
    """The leading rows of words, or of another width, in a table that is otherwise numbers."""
    numeric = [len(row) > 1 and all(map(is_number, row[:2])) for row in sample]
    first = numeric.index(True) if True in numeric else len(sample)
    if first > min(_MOST_TITLE_ROWS, len(sample) - 1) or not all(numeric[first:]):
        return 0
    width = _usual_width(sample[first:])
    titles = [len(row) != width or not any(map(is_number, row)) for row in sample[:first]]
    alike = [row for row in sample[:first] if len(row) == width]
    lone_id = any(len(row) == 1 and _reappears(row, sample[first:]) for row in sample[:first])
    repeated = len({field for row in alike for field in row}) < len(alike) * width
    return first if all(titles) and len(alike) <= 2 and not (repeated or lone_id) else 0


def _commented_header(rows: Rows, separator: str, body: Sample, wanted: Wanted) -> list[str]:
    above = [text for line, text in rows.comments if line < rows.lines[0]]
    for mark in (separator, WHITESPACE) if above else ():
        header = Rows(above[-1].lstrip("#% \t").encode(), mark)
        names = header.row(0) if len(header) else []
        named = wanted.names and all(columns.is_among(name, names) for name in wanted.names)
        if len(names) == _usual_width(body) and (named or _has_usual_names(names, body, wanted)):
            return names
    return []


def _usual_width(sample: Sample) -> int:
    widths = Counter(map(len, sample))
    return max(widths, key=lambda width: (width > 1, widths[width], -width), default=0)


def _counts_up(body: Sample) -> bool:
    return len(body) > 2 and all(row[0] == str(number + 1) for number, row in enumerate(body))
