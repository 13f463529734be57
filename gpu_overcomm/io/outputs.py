"""Writes files whole or not at all."""

import bz2
import gzip
import io
import lzma
import os
import secrets
import shutil
import signal
import sys
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from gpu_overcomm.errors import InputError

Destination = str | os.PathLike[str]
"""A path, or "-" for standard output."""

_PARTS = "communities-*.parquet"


def check_writable(path: Destination, *inputs: Destination) -> None:
    """Fails now, before the work, if the result could not be written or would replace an input."""
    if os.fspath(path) == "-":
        return
    with _explaining(path):
        target = _resolved(path)
        if target.is_dir() or os.fspath(path).endswith("/"):
            raise InputError(f"cannot write {path}: it is a folder")
        if target.is_file() and any(
            Path(each).exists() and target.samefile(each) for each in inputs
        ):
            raise InputError(f"cannot write {path}: it is also the input")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if target.is_file() or not target.exists():
            probe = _beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()


def check_page(path: Destination, *inputs: Destination) -> None:
    """As `check_writable`, for HTML."""
    if os.fspath(path) != "-" and Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write {path}: a report goes in an .html file")
    check_writable(path, *inputs)


def write_bytes(path: Destination, data: bytes) -> None:
    """Compresses if the name says so. Any old file stays until the new one is whole."""
    if os.fspath(path) == "-":
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    check_writable(path)
    target = _resolved(path)
    data = _packed(Path(path), data)
    with _explaining(path):
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        partial = _beside(target)
        with _removing(partial):
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)


def is_folder(path: Destination) -> bool:
    """Whether a path asks for Parquet parts."""
    return os.fspath(path).endswith("/")


def check_replaceable_folder(path: Destination, *inputs: Destination) -> None:
    """Fails unless the folder is new, or holds only the parts of an earlier result."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    with _explaining(path):
        if target.exists() and not all(each.match(_PARTS) for each in target.iterdir()):
            raise InputError(f"cannot write {path}: the folder holds other files")
        if any(Path(each).resolve().is_relative_to(target) for each in inputs if each != "-"):
            raise InputError(f"cannot write {path}: it is also the input")
        _beside(target, make_folder=True).rmdir()


def write_parts(path: Destination, parts: Iterable[bytes]) -> None:
    """The folder appears only once every part is whole."""
    check_replaceable_folder(path)
    target = Path(os.path.realpath(Path(path).expanduser()))
    with _explaining(path):
        partial, old = _beside(target, make_folder=True), _beside(target)
        with _removing(partial):
            for number, data in enumerate(parts):
                write_bytes(partial / _PARTS.replace("*", f"{number:05}"), data)
            if target.exists():
                target.rename(old)
            partial.rename(target)
        shutil.rmtree(old, ignore_errors=True)


class _Terminated(BaseException):
    """Stands for SIGTERM, until what is half written has been removed."""


@contextmanager
def _removing(partial: Path) -> Iterator[None]:
    """Whatever happens, it is gone at the end. SIGTERM would skip a plain `finally`."""

    def terminate(*_: object) -> None:
        raise _Terminated

    is_main = threading.current_thread() is threading.main_thread()
    is_ours, is_terminated = is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL, False
    try:
        if is_ours:
            signal.signal(signal.SIGTERM, terminate)
        yield
    except _Terminated:
        is_terminated = True
        raise
    finally:
        shutil.rmtree(partial) if partial.is_dir() else partial.unlink(missing_ok=True)
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            if is_terminated:
                signal.raise_signal(signal.SIGTERM)


@contextmanager
def _explaining(path: Destination) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _resolved(path: Destination) -> Path:
    given = Path(path).expanduser()
    return given if given.exists() and not given.is_file() else Path(os.path.realpath(given))


def _beside(target: Path, make_folder: bool = False) -> Path:
    path = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.partial")
    if make_folder:
        path.mkdir()
    return path


def _packed(path: Path, data: bytes) -> bytes:
    packers: dict[str, Callable[[bytes], bytes]] = {
        ".gz": lambda data: gzip.compress(data, 6, mtime=0),
        ".bz2": bz2.compress,
        ".xz": lzma.compress,
        ".zst": lambda data: pa.compress(data, "zstd", asbytes=True),
        ".zip": lambda data: _zipped(path.stem, data),
    }
    return packers.get(path.suffix.lower(), bytes)(data)


def _zipped(name: str, data: bytes) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
