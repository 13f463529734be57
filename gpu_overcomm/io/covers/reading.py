"""Reads communities in any format: tells which, and hands the file to that format's module."""

import os
import warnings
from pathlib import Path

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers import parquet
from gpu_overcomm.io.formats import GRAPH_FORMATS, READ_COVER_FORMATS, Format, by_name, listed
from gpu_overcomm.io.inputs import GUESSED_ENCODING, Input, Location, decode, load, parsing
from gpu_overcomm.io.recognition import Request, binary_format, text_format
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame

FORMATS = by_name(READ_COVER_FORMATS)


def cover_at(path: Location, request: Request) -> CoverRecord:
    if isinstance(path, str | os.PathLike) and Path(path).is_dir():
        with parsing(Input(os.fspath(path), b"", ""), "a folder of Parquet parts"):
            return CoverRecord.of_sets(*parquet.read_parts(os.fspath(path)))
    ids, rows = read_sets(file := load(path), request)
    if GUESSED_ENCODING in file.notes:  # a cover has no notes to carry this
        warnings.warn(f"{file.name}: {GUESSED_ENCODING}", UnicodeWarning, stacklevel=3)
    return CoverRecord.of_sets(ids, rows)


def read_sets(file: Input, request: Request) -> tuple[Frame, Csr]:
    """The ids in a file of groups, and each group as a row of places in them."""
    format = FORMATS.get(request.format or "") or binary_format(READ_COVER_FORMATS, file, request)
    if format is None and (other := binary_format(GRAPH_FORMATS, file, request)):
        known = listed(READ_COVER_FORMATS)
        raise file.error(f"communities are not read from {other.name}, but from {known}")
    if format is None or format.encoding == "text":
        return sets_in_text(file, request)
    return _read(format, file, request)


def sets_in_text(file: Input, request: Request) -> tuple[Frame, Csr]:
    with parsing(file, "text"):
        decode(file, request.hints.encoding)
        format = FORMATS.get(request.format or ("json" if file.suffix == ".json" else ""))
        format = format or text_format(READ_COVER_FORMATS, file, request) or FORMATS["snap"]
    return _read(format, file, request)


def _read(format: Format, file: Input, request: Request) -> tuple[Frame, Csr]:
    with parsing(file, format.name):
        found: tuple[Frame, Csr] = format.module.read(file, request)
    return found
