"""Reads the file of communities that a command was given, and fits it to the graph."""

import sys
import warnings
from contextlib import suppress
from typing import Any

import gpu_overcomm as oc
from gpu_overcomm import data
from gpu_overcomm.errors import InputError
from gpu_overcomm.wording import option


def cover_argument(
    path: str,
    role: str,
    format: str | None,
    group: str | None,
    graph: Any = None,
    quiet: bool = False,
) -> "oc.Cover":
    """`role` begins the names of its flags, as in --truth-format."""
    try:
        cover = oc.read_cover(path, format=format, group=group)
    except InputError as error:
        message = str(error)
        for name in ("format", "group"):
            message = message.replace(option(name), f"--{role}-{name}")
        raise InputError(message) from None
    notes = [] if cover.record.columns else list(cover.notes)  # or they are those of its method
    if graph is not None:
        try:
            record, more = data.fitted_to(graph.record, cover.record)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        cover, notes = oc.Cover.from_record(record), notes + more
        warnings.filterwarnings("ignore", ".* not in the graph left out")  # a note says so
    if notes and not quiet:
        print(f"{path}: {'; '.join(notes)}", file=sys.stderr)
    return cover


def cover_or_levels(
    path: str,
    format: str | None,
    group: str | None,
    graph: Any,
    quiet: bool = False,
    kind: type = object,
    role: str = "cover",
) -> "oc.Cover | oc.Hierarchy":
    """The levels, if the file holds that kind of Hierarchy."""
    if format is None and group is None and path.endswith((".json", ".parquet")):
        with suppress(InputError):  # the reader of covers says what is wrong
            if isinstance(levels := oc.read_hierarchy(path), kind):
                return levels
    return cover_argument(path, role, format, group, graph, quiet)
