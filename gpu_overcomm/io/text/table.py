"""Reads chosen columns from delimited text, and names the line when it cannot."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.tables.columns import DROPPING, SOURCE, Wanted, on_blanks
from gpu_overcomm.io.text import ends, values
from gpu_overcomm.io.text.clean import read_clean
from gpu_overcomm.io.text.dialect import Dialect, check_rows, sniff
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.io.text.first_rows import MOST_TITLE_ROWS, SAMPLE_ROWS, Hints
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted, option, shown

# What may follow a row's usual fields: a comment, NetworkX's attributes, or an optional weight.
_HARMLESS_SURPLUS = r"^([#%{]|-?\d*\.\d+([eE][+-]?\d+)?$)"
_PIECES, _PIECE_BYTES = 20, 1 << 16


class TextTable:
    """A UTF-8 file whose layout and wanted columns are known."""

    def __init__(self, file: Input, hints: Hints, wanted: Wanted) -> None:
        self._file, self._hints, self._wanted = file, hints, wanted
        self.other_readings = ""
        """A sentence on what else a file with rows of several widths may be."""
        self.dialect: Dialect = sniff(file, hints, wanted)
        names = self.dialect.names
        if len(names) < 2:
            raise self._error(
                f"expected two ids in a row, but found {shown(self.dialect.sample[0][0])}. If "
                f"something else separates them, set {option('separator')}"
            )
        self._has_attributes = all(
            len(row) > 2 and row[2].startswith("{") for row in self.dialect.sample
        )
        try:
            if not self._has_attributes:
                wanted = self._wanted = ends.settled(wanted, names, self._columns, count_from=1)
            self.places = wanted.choose(names, count_from=1)
        except InputError as error:
            if not self._has_attributes:
                raise file.error(str(error)) from None
            self.places = [0, 1, 2]
        file.notes += wanted.notes(names, self.places)

    def read(self, runtime: Runtime) -> tuple[list[Frame], Array | None]:
        """The two id columns, on the runtime's device if it could read them, and any weights."""
        readers = [runtime, CpuRuntime()] if runtime.device == "cuda" else [runtime]
        for reader in readers if self._looks_clean() else ():
            if clean := read_clean(reader, self._file.data, self.dialect, self.places):
                ids, weights = clean
                return ids, self._weights(weights[0], None) if weights else None
        rows, kept = self.rows()
        ids = self.ids(rows, kept)
        for column in ids:
            if (row := pc.index(pc.match_substring_regex(column, "[\r\n]"), True).as_py()) >= 0:
                problem = "an id runs over several lines. Is a closing quote missing?"
                raise self._file.error(problem, rows.lines[kept[row]])
        if len(self.places) == 2:
            return values.id_columns(ids), None
        text = (
            self._attribute(rows, kept)
            if self._has_attributes
            else rows.column(self.places[2], kept)
        )
        return values.id_columns(ids), self._weights(text, rows.lines[kept])

    def for_later_rows(self) -> tuple[bytes, Hints, Wanted]:
        """What to put before other rows of the file, and the options that read them as these."""
        hints = replace(self._hints, separator=self.dialect.separator, encoding=None)
        if not any(self.dialect.names):
            hints = replace(hints, header=False, skip_rows=self.dialect.skipped_lines)
        return self._file.data[: self.dialect.start], hints, self._wanted

    def rows(self) -> tuple[Rows, Array]:
        """All the rows below the header, and the numbers of those that are data."""
        dialect = self.dialect
        rows = self._split(dialect.skipped_lines)
        check_rows(self._file, rows)
        is_data = np.ones(len(rows), bool)
        if any(dialect.names):  # files joined end to end repeat their header
            repeats = [pc.equal(rows.column(at), dialect.names[at]) for at in self.places[:2]]
            is_data = ~pc.and_(*repeats).fill_null(False).to_numpy(zero_copy_only=False)
            if not is_data.all():
                self._file.notes.append(
                    f"{counted(int((~is_data).sum()), 'repeated header')} skipped"
                )
        if self._wanted.drops_blanks:
            is_blank = pc.or_(*(rows.column(at).is_null() for at in self.places[:2]))
            self._file.notes += on_blanks(int((is_data & np.asarray(is_blank)).sum()))
            is_data = is_data & ~np.asarray(is_blank)
        kept = np.flatnonzero(is_data)
        if not self._wanted.placed or any(dialect.names):
            self._refuse_ragged(rows, kept)
        elif len(kept) and (n_wide := int((rows.widths > rows.widths.min()).sum())):
            self._file.notes.append(f"further fields in {counted(n_wide, 'row')} unused")
        return rows, kept

    def ids(self, rows: Rows, kept: Array, count: int = 2) -> list[Any]:
        """The two id columns, or only the first, as Arrow text."""
        ids = [rows.column(place, kept) for place in self.places[:count]]
        if ids[0].null_count or ids[-1].null_count:
            row = kept[pc.index(pc.or_(ids[0].is_null(), ids[-1].is_null()), True).as_py()]
            raise self._file.error(
                f"the row {shown(rows.row(row))} lacks an id. Mend it, or set "
                f"{option('separator')} or {option('skip_rows')}"
                + f". {DROPPING}"
                * (self._wanted.roles[0] is SOURCE),
                rows.lines[row],
            )
        if self._hints.comments is None:
            self._refuse_hashtags(ids)
        return ids

    def _columns(self, is_spread: bool) -> list[list[str]]:
        """A sorted file's first rows may be all of one node, so they are joined by later ones."""
        data, dialect, rows = self._file.data, self.dialect, self.dialect.sample
        if is_spread and len(rows) >= SAMPLE_ROWS - MOST_TITLE_ROWS:
            step = max((len(data) - dialect.start) // _PIECES, 1)
            for start in range(dialect.start + step, len(data), step):
                piece = data[start : start + min(step, _PIECE_BYTES)]
                piece = piece[piece.find(b"\n") + 1 : piece.rfind(b"\n") + 1]
                found = Rows(
                    piece,
                    dialect.separator,
                    self._hints.comment_marks,
                    0,
                    ends.SAMPLE_ROWS // _PIECES,
                )
                rows = rows + [
                    row
                    for row in found.lists(ends.MOST_COLUMNS + 1)
                    if len(row) == min(len(dialect.names), ends.MOST_COLUMNS + 1)
                ]
        places = range(min(len(dialect.names), ends.MOST_COLUMNS))
        return [
            [row[at] if at < len(row) else "" for row in rows if row != dialect.names]
            for at in places
        ]

    def _split(self, skipped_lines: int) -> Rows:
        marks = self._hints.comment_marks
        return Rows(self._file.data, self.dialect.separator, marks, skipped_lines)

    def _looks_clean(self) -> bool:
        header = self.dialect.names[self.places[0]].encode()
        repeats_header = header and self._file.data.find(header, self.dialect.start) >= 0
        return not (repeats_header or self._has_attributes or self._hints.comments)

    def _error(self, problem: str) -> InputError:
        return self._file.error(problem, self.dialect.skipped_lines + 1)

    def _weights(self, text: Any, lines: Array | None) -> Array:
        def blame(problem: str, row: int) -> InputError:
            known = self._split(self.dialect.skipped_lines).lines if lines is None else lines
            return self._file.error(problem, known[row])

        return values.parse_weights(text, self._hints.decimal, blame, self._file.notes)

    def _attribute(self, rows: Rows, kept: Array) -> Any:
        """The weights in lines such as `a b {'weight': 2}`, which NetworkX writes."""
        lines = pc.binary_join(
            pa.LargeListArray.from_arrays(rows.offsets, rows.fields),
            pa.scalar(" ", pa.large_string()),
        ).take(kept)
        name = self._wanted.names[-1] if self._wanted.names else "weight"
        pattern = rf"'\Q{name}\E': (?:np\.\w+\()?(?P<value>[^,}})]+)"
        return pc.struct_field(pc.extract_regex(lines, pattern), "value")

    def _refuse_ragged(self, rows: Rows, kept: Array) -> None:
        """A row of another width may be a name with the separator in it, or an adjacency list."""
        widths, names = rows.widths[kept], self.dialect.names
        if self._has_attributes or len(kept) == 0:
            return
        usual = len(names) if any(names) else max(int(widths.min()), 2)
        wide = kept[widths > usual]
        harmless = pc.match_substring_regex(rows.column(usual, wide), _HARMLESS_SURPLUS)
        if (place := pc.index(harmless.fill_null(False), False).as_py()) < 0:
            return
        row = wide[place]
        if usual < len(names):  # the narrow row is the odd one
            row, usual = kept[widths.argmin()], len(names)
        raise self._file.error(
            f"the row has {counted(int(rows.widths[row]), 'field')}, and others have {usual}. "
            f"Quote any name that holds the separator, or set {option('separator')}"
            + ("" if any(names) else self.other_readings),
            rows.lines[row],
        )

    def _refuse_hashtags(self, ids: list[Any]) -> None:
        """A line such as `#python,#rust` is a comment or an edge, and only the user knows."""
        marks = tuple(
            mark for mark in "#%" if any(pc.any(pc.starts_with(each, mark)).as_py() for each in ids)
        )
        for line, text in self._split(self._hints.skip_rows).comments:
            parsed = Rows(text.encode(), self.dialect.separator)
            fields = parsed.row(0) if len(parsed) else []
            if len(fields) != len(self.dialect.names) or not fields[0][1:2].isalnum():
                continue
            if fields[0].startswith(marks) or fields[1].startswith(fields[0][0]):
                raise self._file.error(
                    f"{shown(text)} may be a comment or an edge, since ids here begin with "
                    f"{text[0]}. Set {option('comments')} to none, or to '{text[0]}'",
                    line,
                )
