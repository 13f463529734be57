"""Opens a sheet of an Excel workbook as text, so that it is read by the rules for text."""

import csv
import io
import re
import warnings
from typing import Any

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.wording import option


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
