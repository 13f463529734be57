"""Writes communities in the format that a file's name asks for."""

from collections.abc import Sequence

from gpu_overcomm import checks
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import outputs
from gpu_overcomm.io.covers import parquet
from gpu_overcomm.io.formats import WRITTEN_COVER_FORMATS, by_name, by_suffix
from gpu_overcomm.io.inputs import format_suffix
from gpu_overcomm.io.outputs import Destination, is_folder
from gpu_overcomm.io.tables.writing import UNWRITTEN_SUFFIXES

_FORMATS, _SUFFIXES = by_name(WRITTEN_COVER_FORMATS), by_suffix(WRITTEN_COVER_FORMATS)


def cover_format_for(path: Destination, format: str | None) -> str:
    if is_folder(path):
        return checks.one_of("a folder's format", format or "parquet", ["parquet"])
    if format is not None:
        return checks.one_of("format", format, _FORMATS)
    if (suffix := format_suffix(path)) in UNWRITTEN_SUFFIXES:
        raise InputError(f"cannot write {path}: use .txt, {', '.join(_SUFFIXES)}")
    return _SUFFIXES[suffix].name if suffix in _SUFFIXES else "snap"


def check_cover_path(path: Destination, *inputs: Destination) -> None:
    """Fails now, before the work, if a cover could not be written there."""
    if is_folder(path):
        outputs.check_replaceable_folder(path, *inputs)
    else:
        outputs.check_writable(path, *inputs)


def write_cover(
    cover: CoverRecord, path: Destination, *, format: str | None, guard_formulas: bool
) -> tuple[str, ...]:
    """See `Cover.write`."""
    format = cover_format_for(path, format)
    if is_folder(path):
        outputs.write_parts(path, parquet.parts(cover))
        return ()
    if format == "snap":  # which only a spreadsheet's suffix makes dangerous
        guard_formulas &= format_suffix(path) == ".tsv"
    data, notes = _FORMATS[format].module.write(cover, guard_formulas)
    outputs.write_bytes(path, data)
    if cover.sides and cover.sides.prefix and format == "snap":
        notes.append(
            f"the ids of side 2 begin with {cover.sides.prefix!r} here, while CSV, JSON and "
            "Parquet give each node's own id and its side"
        )
    return tuple(notes)


def holds_levels(path: Destination, format: str | None) -> bool:
    return not is_folder(path) and cover_format_for(path, format) in ("json", "parquet")


def write_levels(levels: Sequence[LevelRecord], path: Destination, format: str | None) -> None:
    if not holds_levels(path, format):
        raise InputError(f"cannot write {path}: a hierarchy goes in one .json or .parquet file")
    outputs.write_bytes(path, _FORMATS[cover_format_for(path, format)].module.write_levels(levels))
