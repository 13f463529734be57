"""The first rows of a text file, split by its likeliest separator. Every guess starts from them."""

import re
from collections import Counter
from dataclasses import dataclass

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.values import is_number

LONGEST_LINE = 1 << 20
SAMPLE_ROWS = 200
SAMPLE_FIELDS = 1000
MOST_TITLE_ROWS = 20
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
class FirstRows:
    separator: str
    comment_marks: list[str]
    skipped_lines: int
    sample: Sample  # each row is cut off at SAMPLE_FIELDS
    is_all: bool  # whether the file has no further rows

    @property
    def widths(self) -> set[int]:
        return set(map(len, self.sample))

    def split(self, file: Input, most_rows: int | None = None) -> Rows:
        """The whole file, split in the same way."""
        rows = Rows(file.data, self.separator, self.comment_marks, self.skipped_lines, most_rows)
        check_quotes(file, rows)
        return rows


def first_rows(file: Input, hints: Hints) -> FirstRows:
    if (key := (len(file.data), hints)) not in file.memo:
        declared = re.match(rb'"?sep=([\t !#-~])"?[\r\n]', file.data)  # Excel's
        skipped = max(hints.skip_rows, declared is not None)
        given = hints.separator_mark or (declared[1].decode() if declared else None)
        head = file.data[: 4 * LONGEST_LINE]
        if len(head) < len(file.data):  # the cut may fall inside a character
            head = head[:-4] + head[-4:].rstrip(bytes(range(128, 256)))
            head = head if head[-1] < 128 else head.decode(errors="ignore").encode()

        def sample_with(mark: str) -> Sample:
            return Rows(head, mark, hints.comment_marks, skipped, SAMPLE_ROWS).lists(SAMPLE_FIELDS)

        marks = [given] if given else [mark for mark in "\t;,|" if mark.encode() in head] + [" "]
        samples = {mark: sample_with(mark) for mark in marks}
        separator = given or _likeliest_separator(samples)
        sample = samples[separator]
        is_all = len(sample) < SAMPLE_ROWS
        if is_all and len(head) < len(file.data) and len(sample) > 3:  # the last row is cut short
            sample, is_all = sample[:-1], False
        file.memo[key] = FirstRows(separator, hints.comment_marks, skipped, sample, is_all)
    found: FirstRows = file.memo[key]
    return found


def check_quotes(file: Input, rows: Rows) -> None:
    if rows.open_quote_line:
        raise file.error("a quote opens here and does not close a field", rows.open_quote_line)


def usual_width(sample: Sample) -> int:
    widths = Counter(map(len, sample))
    return max(widths, key=lambda width: (width > 1, widths[width], -width), default=0)


def counts_up(values: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    first = int(values[:1] == ["1"])
    return values == [str(number) for number in range(first, first + len(values))]


def _likeliest_separator(samples: dict[str, Sample]) -> str:
    def fit(sample: Sample) -> float:
        """Titles and headers come first, so the later rows decide."""
        body = sample[min(len(sample) // 2, MOST_TITLE_ROWS) :]
        width = usual_width(body)
        alike = sum(len(row) == width for row in body)
        return (alike / 100 + sum(len(row) > 1 for row in body)) / max(len(body), 1) * (width > 1)

    spaced, marks = samples[WHITESPACE], [mark for mark in samples if mark != WHITESPACE]
    # Where cells hold lists, two marks may split every row, but only one splits the header too.
    ranks = {
        mark: (round(fit(samples[mark]), 1), len(set(map(len, samples[mark]))) == 1)
        for mark in marks
    }
    best = max(marks, key=ranks.__getitem__, default=None)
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
