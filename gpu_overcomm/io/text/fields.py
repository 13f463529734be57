"""Delimited text as rows of any length, with line numbers. kernels/cpu/fields.cpp splits it."""

import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from gpu_overcomm import _native
from gpu_overcomm.runtime.base import Array

WHITESPACE = " "
"""As a separator, any run of spaces and tabs."""


class Rows:
    """The rows that are neither blank nor comments. Fields are unquoted and trimmed."""

    def __init__(
        self,
        data: bytes,
        separator: str,
        comment_marks: Sequence[str] = (),
        skipped_lines: int = 0,
        most_rows: int | None = None,
    ) -> None:
        text, bounds, quoted, self.offsets, self.lines, self.starts, comments, open_quote_line = (
            _native.split_fields(
                data, separator, list(comment_marks), skipped_lines, most_rows or sys.maxsize
            )
        )
        self._data, self._comments = data, comments.reshape(-1, 3)
        self._bounds = bounds
        self.open_quote_line = open_quote_line
        self.quoted = quoted.astype(bool)
        buffers = [None, pa.py_buffer(bounds), pa.py_buffer(text)]
        self.fields = pa.Array.from_buffers(pa.large_string(), len(bounds) - 1, buffers)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def filled(self) -> Array:
        """Whether each field holds anything, if only a pair of quotes."""
        return (np.diff(self._bounds) > 0) | self.quoted

    @cached_property
    def widths(self) -> Array:
        """The number of fields in each row, less the empty ones at its end."""
        if self.filled.all():
            return np.diff(self.offsets)
        ends = np.where(self.filled, np.arange(len(self.filled)) + 1, 0)
        return np.maximum.reduceat(ends, self.offsets[:-1]) - self.offsets[:-1]

    @property
    def lengths(self) -> Array:
        """The bytes of text in each row."""
        return np.diff(self._bounds[self.offsets])

    @property
    def comments(self) -> list[tuple[int, str]]:
        """Each comment's line number and text."""
        spans = self._comments.tolist()
        return [(line, self._data[first:end].decode()) for line, first, end in spans]

    @cached_property
    def owners(self) -> Array:
        """The number of each field's row."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def fields_from(self, column: int, rows: Array | None = None) -> tuple[Any, Array]:
        """The filled fields from a column on, in all rows or the chosen; and the row of each."""
        rows = np.arange(len(self)) if rows is None else rows
        firsts = self.offsets[rows] + column
        counts = np.maximum(self.offsets[rows + 1] - firsts, 0)
        places = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        is_filled = self.filled[places]
        return self.fields.take(places[is_filled]), np.repeat(rows, counts)[is_filled]

    def lists(self, most_fields: int = sys.maxsize) -> list[list[str]]:
        """Every row, for when they are few."""
        spans = zip(self.offsets.tolist(), self.widths.tolist(), strict=False)
        if len(self) and self.widths.max() > most_fields:
            return [self.fields[at : at + min(n, most_fields)].to_pylist() for at, n in spans]
        fields = self.fields.to_pylist()
        return [fields[first : first + width] for first, width in spans]

    def row(self, number: int) -> list[str]:
        first = self.offsets[number]
        return list(self.fields[first : first + self.widths[number]].to_pylist())

    def column(self, number: int, rows: Any = slice(None)) -> Any:
        """One field of each chosen row, which is null where it is missing or empty."""
        firsts, ends = self.offsets[:-1][rows], self.offsets[1:][rows]
        places = np.minimum(firsts + number, ends - 1)
        return self.fields.take(
            pa.array(places, mask=(firsts + number >= ends) | ~self.filled[places])
        )
