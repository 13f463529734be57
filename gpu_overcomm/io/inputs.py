"""Gets a file's bytes: from a path or a stream, unpacked, and for text as UTF-8."""

import bz2
import codecs
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

import numpy as np
import pyarrow as pa
from isal import igzip, isal_zlib

from gpu_overcomm.errors import DeviceError, InputError
from gpu_overcomm.runtime.memory import usable_memory
from gpu_overcomm.wording import option, shown

Location = str | os.PathLike[str] | IO[Any]
"""A path, "-" for standard input, or an open file."""

GUESSED_ENCODING = f"not UTF-8, so read as Windows-1252; {option('encoding')} changes that"
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip")
DEEPEST = 200
TOO_DEEP = f"it is nested deeper than the limit of {DEEPEST} levels"
_NO_BRACKETS = bytes(set(range(256)) - set(b'[]{}"'))
_ALWAYS_FITS = 1 << 22
_MORE_MEMORY = "Raise the limit, or spread the graph over a cluster with `detect --scheduler`"
_UNPACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": igzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": partial(pa.CompressedInputStream, compression="zstd"),
}
_DAMAGE: Any = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass
class Input:
    """A file in memory. Readers add to `notes` whatever they assume about it."""

    name: str
    data: bytes
    suffix: str
    notes: list[str] = field(default_factory=list)
    line_shift: int = 0  # where the data is a piece of the file
    memo: dict[Any, Any] = field(default_factory=dict, init=False)  # spares repeating a guess

    def error(self, problem: str, line: int | None = None) -> InputError:
        line = line and line + self.line_shift
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {problem}")


def load(location: Location) -> Input:
    """The file's content. Compression is told by its first bytes, whatever its name."""
    name, data = _read(location)
    unpack(found := Input(name, data, format_suffix(name)))
    return found


def unpack(file: Input) -> None:
    try:
        with _running_out(file):
            stream = unpacked_stream(file, packed := io.BufferedReader(io.BytesIO(file.data)))
            file.data = file.data if stream is packed else _bounded(file, stream)
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        raise file.error(f"the archive is damaged or cut short ({error})") from error


def unpacked_stream(file: Input, stream: Any) -> Any:
    """A buffered stream's content, as a stream. It corrects the file's suffix for a zip."""
    for _ in range(2):  # a zip may hold a gzip
        start = stream.peek(16)
        if opener := next((_UNPACKERS[each] for each in _UNPACKERS if re.match(each, start)), None):
            stream = io.BufferedReader(opener(stream))
        elif start.startswith((b"PK\3\4", b"PK\5\6")):
            stream = _zip_member(
                file, stream if stream.seekable() else io.BufferedReader(io.BytesIO(stream.read()))
            )
    return stream


def format_suffix(name: str | os.PathLike[str]) -> str:
    """The extension that tells the format: ".csv" for "edges.CSV.gz"."""
    path = PurePath(os.fspath(name).lower())
    return PurePath(path.stem).suffix if path.suffix in PACKED_SUFFIXES else path.suffix


def decode(file: Input, encoding: str | None) -> None:
    """Turns the data into UTF-8 without a byte-order mark."""
    chosen = encoding or marked_encoding(file.data)
    if chosen is None and not _is_utf8(file.data):
        _refuse_damaged_utf8(file)
        chosen = "windows-1252"
        file.notes.append(GUESSED_ENCODING)
    if chosen is not None:
        try:
            file.data = file.data.decode(chosen).encode()
        except LookupError:
            raise InputError(f"encoding {shown(chosen)} is not one that Python knows") from None
        except UnicodeError as error:
            raise file.error(f"not {chosen} text ({error}). Set {option('encoding')}") from error
    file.data = file.data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in file.data:
        raise file.error(f"this is binary data, not text. Set {option('format')} if it is a graph")


def decode_xml(file: Input) -> None:
    """An editor that saves as UTF-16 leaves the old declaration, which a parser would believe."""
    if file.data.startswith(tuple(_BYTE_ORDER_MARKS)):
        decode(file, None)
        file.data = re.sub(rb"\A<\?xml[^>]*>", b"", file.data)


def _read(location: Location) -> tuple[str, bytes]:
    if hasattr(location, "read"):
        data = location.read()
        name = getattr(location, "name", None)
        return name if isinstance(name, str) else "the stream", (
            data.encode() if isinstance(data, str) else data
        )
    if not isinstance(location, str | os.PathLike):
        raise InputError(f"expected a path or an open file, not {type(location).__name__}")
    if location == "-":
        return "standard input", sys.stdin.buffer.read()
    try:
        file, path = Input(os.fspath(location), b"", ""), Path(location).expanduser()
        check_room(file, path.stat().st_size)
        with _running_out(file):
            return file.name, path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {os.fspath(location)}: {reason}") from error


def _zip_member(file: Input, stream: Any) -> Any:
    archive = zipfile.ZipFile(stream)
    names = archive.namelist()
    is_arrays = bool(names) and all(name.endswith(".npy") for name in names)
    if "xl/workbook.xml" in names or is_arrays:
        check_room(file, sum(each.file_size for each in archive.infolist()) * is_arrays)
        file.suffix = ".xlsx" if "xl/workbook.xml" in names else ".npz"
        stream.seek(0)
        return stream
    extras = r"/$|^__MACOSX/|(^|/)(\.|readme|licen[sc]e)"
    members = [name for name in names if not re.search(extras, name, re.IGNORECASE)]
    if len(members) != 1:
        raise file.error(
            f"the archive holds {len(members)} data files ({', '.join(members[:5])}), not one. "
            "Unpack the one to read"
        )
    file.suffix = format_suffix(members[0])
    return archive.open(members[0])


def _bounded(file: Input, stream: IO[bytes]) -> bytes:
    limit = usable_memory() // 4
    pieces, size = [], 0
    while piece := stream.read(1 << 25):
        pieces.append(piece)
        if (size := size + len(piece)) > limit:
            raise file.error(f"it unpacks to over {limit:,} bytes, a quarter of the memory here")
    return b"".join(pieces)


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Separators and line ends are ASCII, so UTF-16 without a mark has zeros on one side.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > 8 * min(even, odd) + len(data[:4096]) // 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_damaged_utf8(file: Input) -> None:
    """Another code page seldom forms valid UTF-8, so text that mostly does has a stray byte."""
    text = file.data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise file.error(f"a stray byte in UTF-8 text. Mend it, or set {option('encoding')}", line)


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def check_nesting(file: Input, data: bytes, has_escapes: bool = True) -> None:
    """For brackets outside double quotes. The parsers of such formats call themselves."""
    data = re.sub(rb"\\.", b"", data) if has_escapes and b"\\" in data else data
    marks = np.frombuffer(data.translate(None, _NO_BRACKETS), np.uint8)
    marks = marks[np.logical_not(np.logical_xor.accumulate(marks == ord('"')))]
    steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
    if steps.cumsum(dtype=np.int32).max(initial=0) > DEEPEST:
        raise file.error(TOO_DEEP)


def check_room(file: Input, n_bytes: int) -> None:
    """Refuses up front, since a container that runs out is killed with no message."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (limit := usable_memory()):
        raise file.error(
            f"reading it needs at least {n_bytes:,} bytes, and the memory here is limited to "
            f"{limit:,}. {_MORE_MEMORY}"
        )


@contextmanager
def _running_out(file: Input) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise file.error(f"the memory ran out while reading it. {_MORE_MEMORY}") from error


@contextmanager
def parsing(file: Input, format: str) -> Iterator[None]:
    """Puts the file's name on any failure. Parsers raise all sorts on damaged input."""
    try:
        with _running_out(file):
            yield
    except DeviceError:
        raise
    except InputError as error:
        raise error if str(error).startswith(file.name) else file.error(str(error)) from None
    except RecursionError:
        raise file.error(TOO_DEEP) from None
    except Exception as error:
        raise file.error(f"cannot be read as {format}: {error or type(error).__name__}") from error
