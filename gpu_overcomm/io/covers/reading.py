"""Reads communities in any format: tells which, and hands the file to that format's module."""

import os
import warnings
from pathlib import Path

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.io.covers import json, parquet
from gpu_overcomm.io.formats import (
    GRAPH_FORMATS,
    READ_COVER_FORMATS,
    Format,
    by_name,
    listed,
)
from gpu_overcomm.io.inputs import (
    GUESSED_ENCODING,
    Input,
    Location,
    decode,
    decode_xml,
    load,
    parsing,
)
from gpu_overcomm.io.recognition import Request, binary_format, text_format

FORMATS = by_name(READ_COVER_FORMATS)


def cover_at(path: Location, request: Request) -> CoverRecord:
    if isinstance(path, str | os.PathLike) and Path(path).is_dir():
        with parsing(Input(os.fspath(path), b"", ""), "a folder of Parquet parts"):
            return parquet.read_parts(os.fspath(path), request)
    cover = read_cover_file(file := load(path), request)
    if GUESSED_ENCODING in file.notes:
        warnings.warn(f"{file.name}: {GUESSED_ENCODING}", UnicodeWarning, stacklevel=3)
    return cover.adding(notes=tuple(file.notes))


def levels_at(path: Location) -> list[LevelRecord]:
    file = load(path)
    with parsing(file, "a hierarchy in JSON or Parquet"):
        is_parquet = parquet.recognises(file, Request())
        return parquet.read_levels(file) if is_parquet else json.read_levels(file)


def read_cover_file(file: Input, request: Request) -> CoverRecord:
    format = FORMATS.get(request.format or "") or binary_format(READ_COVER_FORMATS, file, request)
    if format is None and (other := binary_format(GRAPH_FORMATS, file, request)):
        known = listed(READ_COVER_FORMATS)
        raise file.error(f"communities are not read from {other.name}, but from {known}")
    if format is None or format.encoding == "text":
        return cover_in_text(file, request)
    if format.encoding == "xml":
        decode_xml(file)
    return _read(format, file, request)


def cover_in_text(file: Input, request: Request) -> CoverRecord:
    with parsing(file, "text"):
        decode(file, request.hints.encoding)
        format = FORMATS.get(request.format or ("json" if file.suffix == ".json" else ""))
        format = format or text_format(READ_COVER_FORMATS, file, request) or FORMATS["snap"]
    return _read(format, file, request)


def _read(format: Format, file: Input, request: Request) -> CoverRecord:
    with parsing(file, format.name):
        found: CoverRecord = format.module.read(file, request)
    file.memo.clear()
    return found
