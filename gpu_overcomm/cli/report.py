"""`gpu-overcomm report`."""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm import io
from gpu_overcomm.cli.covers import cover_or_levels
from gpu_overcomm.cli.options import (
    By,
    CoverFormat,
    CoverGroup,
    GraphPath,
    Previous,
    PreviousFormat,
    PreviousGroup,
    Reading,
    Running,
    Seed,
    text_option,
)
from gpu_overcomm.cli.summary import size_of
from gpu_overcomm.errors import InputError

_COVER = "Its communities, or a file of levels. By default its tree is found."


def report(
    graph: GraphPath,
    cover: Annotated[str | None, Argument(metavar="[COVER]", help=_COVER)] = None,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="The HTML file.")],
    levels: Annotated[bool, Option("--levels", help="Find every scale, for a slider.")] = False,
    previous: Previous = None,
    previous_format: PreviousFormat = None,
    previous_group: PreviousGroup = None,
    by: By = None,
    title: Annotated[str | None, text_option("TEXT", "The heading.")] = None,
    seed: Seed = None,
    cover_format: CoverFormat = None,
    cover_group: CoverGroup = None,
    running: Running,
    reading: Reading,
) -> None:
    """Write one HTML page in which to explore the communities."""

    if levels and cover is not None:
        raise InputError("--levels finds the communities, so give it or a COVER, and not both")
    if previous is not None and (levels or cover is not None):
        raise InputError("--previous finds the communities, so give no COVER and no --levels")
    io.outputs.check_page(output, graph)
    options = running.start()
    options.update(seed=seed or 0)
    started = time.perf_counter()
    loaded = reading.graph(graph, running.device)
    if previous is not None:
        earlier = cover_or_levels(
            previous, previous_format, previous_group, None, running.quiet, oc.Tree, "previous"
        )
        follow = oc.tree if isinstance(earlier, oc.Tree) else oc.communities
        found: oc.Cover | oc.Hierarchy = follow(loaded, previous=earlier, **options)
    elif cover is None:
        found = (oc.hierarchy if levels else oc.tree)(loaded, **options)
    else:
        found = cover_or_levels(
            cover, cover_format, cover_group, loaded, running.quiet, oc.Hierarchy
        )
    options.pop("memory_limit", None)
    title = title or (None if graph == "-" else Path(graph).name)
    page = oc.report(loaded, found, output, by=by, title=title, **options)
    took = f"{len(page.html) / 1e6:.1f} MB, {time.perf_counter() - started:.2f} s"
    running.say(f"{size_of(loaded)}: wrote {output}; {took}", loaded.notes)
