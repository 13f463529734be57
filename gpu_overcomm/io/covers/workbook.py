"""An Excel sheet of communities, laid out as any of the text formats."""

from dataclasses import replace

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.reading import cover_in_text
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.workbooks import sheet_as_text


def read(file: Input, request: Request) -> CoverRecord:
    sheet_as_text(file, request.sheet, ("communities", "clusters", "groups"))
    hints = replace(request.hints, separator="\t")
    return cover_in_text(file, replace(request, hints=hints, format=None))
