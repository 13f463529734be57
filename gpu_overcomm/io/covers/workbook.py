"""An Excel sheet of communities, laid out as any of the text formats."""

from dataclasses import replace

from gpu_overcomm.io.covers.reading import sets_in_text
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.workbooks import sheet_as_text
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame


def read(file: Input, request: Request) -> tuple[Frame, Csr]:
    sheet_as_text(file, request.sheet)
    hints = replace(request.hints, separator="\t")
    return sets_in_text(file, replace(request, hints=hints, format=None))
