"""Tells a file's format, and opens the tabular ones that are not text."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from gpu_overcomm.errors import DeviceError, InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.runtime.base import Frame, Runtime
from gpu_overcomm.wording import option

_BINARY_SUFFIXES = {".xlsx": "xlsx", ".npz": "npz", ".parquet": "parquet", ".pq": "parquet"}
_COMMENTS = rb"(?:[ \t]*(?:[%#][^\r\n]*)?[\r\n])*+[ \t]*"
_TEXT_SIGNS = {
    "mtx": rb"\A\s*%+\s*MatrixMarket",
    "pajek": rb"\A" + _COMMENTS + rb"\*(vertices|network)\b",
    "gml": rb"\A" + _COMMENTS + rb"((creator|version)\b[^\r\n]*\s*)*graph\s*\[",
}
_XML_SIGN = rb"\A\s*(<\?[^>]*>\s*|<![^>]*>\s*)*<(graphml|gexf)\b"


def binary_format(file: Input) -> str | None:
    """The format, if it is one that is not read as lines of text."""
    if file.data.startswith(b"PAR1") and file.data.endswith(b"PAR1"):
        return "parquet"
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise file.error("old or encrypted Excel files are not read. Save it as .xlsx or CSV")
    if file.suffix in (".graphml", ".gexf"):
        return file.suffix[1:]
    if root := re.match(_XML_SIGN, file.data[:65536].removeprefix(b"\xef\xbb\xbf")):
        return root[2].decode()
    return _BINARY_SUFFIXES.get(file.suffix)


def text_format(file: Input) -> str:
    """The format of a decoded file. Many a ".net" or ".mtx" is a plain list, so content decides."""
    for name, sign in _TEXT_SIGNS.items():
        if re.match(sign, file.data[:65536], re.IGNORECASE):
            return name
    if file.suffix in (".json", ".dot", ".xml", ".html") or re.match(rb"\s*<[!?]", file.data):
        raise file.error(f"this is not a format that graphs are read from. See {option('format')}")
    return "gml" if file.suffix == ".gml" else "edges"


@contextmanager
def parsing(file: Input, format: str) -> Iterator[None]:
    """Puts the file's name on any failure. Parsers raise all sorts on damaged input."""
    try:
        yield
    except (DeviceError, MemoryError):
        raise
    except InputError as error:
        raise error if str(error).startswith(file.name) else file.error(str(error)) from None
    except Exception as error:
        raise file.error(f"cannot be read as {format}: {error or type(error).__name__}") from error


def parquet_frame(runtime: Runtime, file: Input) -> Frame:
    """As cuDF on a GPU, unless cuDF cannot read it, and otherwise as pandas."""
    import pyarrow.parquet

    if runtime.device == "cuda":
        try:
            return runtime.frames.read_parquet(io.BytesIO(file.data))
        except (ValueError, TypeError, RuntimeError):
            pass  # the host reads it, or says what is wrong
    return pyarrow.parquet.read_table(pa.BufferReader(file.data)).to_pandas()


def sheet_as_text(file: Input, sheet: str | None) -> None:
    """Replaces a workbook with one sheet as tab-separated text, in which line n is row n."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        names = [each.title for each in book.worksheets]
        if sheet is None:
            edges = [name for name in names if name.strip().lower() in ("edges", "links")]
            sheet = (edges or names)[0]
            if len(names) > 1:
                file.notes.append(f"sheet {sheet!r} read; {option('sheet')} picks another")
        if sheet not in names:
            raise InputError(f"there is no sheet {sheet!r}, only {names}")
        book[sheet].reset_dimensions()  # some writers declare the wrong size
        text = io.StringIO()
        cells = book[sheet].iter_rows(values_only=True)
        csv.writer(text, delimiter="\t").writerows(map(_cell_text, row) for row in cells)
    # The csv module writes a row of one empty cell as a pair of quotes.
    file.data = re.sub(r'(?m)^""\r$', "", text.getvalue()).encode()


def _cell_text(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
