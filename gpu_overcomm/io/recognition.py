"""What a reader is asked for, and which row of the table of formats a file belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from gpu_overcomm.io.formats import Format, by_suffix
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.runtime.base import Array, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime

_SIGN_BYTES = 1 << 16


@dataclass(frozen=True)
class Request:
    """The user's options for reading a file. None leaves a thing to be detected."""

    wanted: Wanted = field(default_factory=Wanted)
    hints: Hints = field(default_factory=Hints)
    format: str | None = None
    sheet: str | None = None
    guard_formulas: bool = True
    runtime: Runtime = field(default_factory=CpuRuntime)

    @property
    def names_columns(self) -> bool:
        """Whether the user has said where an id is, which settles that the file is a table."""
        return self.wanted.first is not None or self.wanted.second is not None

    def uses(self, values: Array) -> bool:
        """Whether the values that a file declares as its edges' are to be their weights."""
        asked = self.wanted.weight
        return bool((values != 1).any()) if asked is None else asked is not False


def by_content(formats: Sequence[Format], file: Input, request: Request) -> Format | None:
    for each in formats:
        could_be = re.match(each.sign, file.data[:_SIGN_BYTES]) if each.sign else each.probed
        if could_be and (not each.probed or each.module.recognises(file, request)):
            return each
    return None


def binary_format(formats: Sequence[Format], file: Input, request: Request) -> Format | None:
    """The format, if it is one that is not read as lines of text."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise file.error("old or encrypted Excel files are not read. Save it as .xlsx or CSV")
    formats = [each for each in formats if each.encoding != "text"]
    return by_content(formats, file, request) or by_suffix(formats).get(file.suffix)


def text_format(formats: Sequence[Format], file: Input, request: Request) -> Format | None:
    """The format that the content of a decoded file shows."""
    return by_content([each for each in formats if each.encoding == "text"], file, request)
