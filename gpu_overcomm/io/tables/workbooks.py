"""Opens a sheet of an Excel workbook as text, so that it is read by the rules for text."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.wording import option

_TOP_ROWS = 300
EDGE_SHEETS = ("edges", "links", "edge list", "edgelist", "ties")
NODE_SHEETS = ("nodes", "vertices", "node list", "nodelist", "attributes")


def sheet_as_text(
    file: Input,
    sheet: str | None,
    usual: Sequence[str] = EDGE_SHEETS,
    merit: Callable[[Input], int] = lambda start: bool(start.data.strip()),
) -> None:
    """Replaces a workbook with one sheet as tab-separated text, in which line n is row n.

    Unless one is asked for or has a `usual` name, it is the first whose top rows have most `merit`.
    """
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
        names = [each.title for each in book.worksheets]
        if sheet is None and len(names) > 1:
            likely = [name for name in names if name.strip().lower() in usual][:1] or names
            sheet = max(
                likely, key=lambda name: merit(Input(file.name, _text(book[name], _TOP_ROWS), ""))
            )
            file.notes.append(f"sheet {sheet!r} read; {option('sheet')} picks another")
        if sheet is not None and sheet not in names:
            raise InputError(f"there is no sheet {sheet!r}, only {names}")
        file.data = _text(book[sheet or names[0]], None)
    if len(names) > 1:
        file.name += f", sheet {sheet!r} of {len(names)} (--sheet picks another)"


def _text(sheet: Any, most_rows: int | None) -> bytes:
    sheet.reset_dimensions()  # some writers declare the wrong size
    text, cells = io.StringIO(), islice(sheet.iter_rows(values_only=True), most_rows)
    csv.writer(text, delimiter="\t").writerows(map(_cell_text, row) for row in cells)
    # The csv module writes a row of one empty cell as a pair of quotes.
    return re.sub(r'(?m)^""\r$', "", text.getvalue()).encode()


def _cell_text(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
