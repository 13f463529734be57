from collections.abc import Callable
from typing import Any

_Layout = tuple[int, list[tuple[str, int, bool, bool, bool]]]

UNIT: int

def describe_kernels() -> dict[str, tuple[_Layout, bool]]: ...
def describe_work() -> _Layout: ...
def run(
    name: str, work: bytes, arguments: bytes, chunk: int, report: Callable[[int], None], /
) -> None: ...
def split_fields(
    data: bytes, separator: str, comment_marks: list[str], skipped_lines: int, most_rows: int, /
) -> tuple[Any, Any, Any, Any, Any, Any, Any, int]: ...
