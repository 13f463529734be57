"""`gpu-overcomm around`."""

import time
import warnings
from typing import Annotated

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm import io
from gpu_overcomm.cli.options import GraphPath, GuardFormulas, Reading, Running
from gpu_overcomm.cli.summary import size_of
from gpu_overcomm.wording import counted

_OUTPUT = "Where to write the ranking, as CSV, TSV, Parquet or JSON."


def around(
    graph: GraphPath,
    seeds: Annotated[list[str], Argument(metavar="NODE...", help="The nodes to start from.")],
    *,
    size: Annotated[
        int | None, Option(metavar="N", help="How many members.  [default: found]")
    ] = None,
    side: Annotated[int, Option(help="In a two-mode graph, that of ids which both have.")] = 1,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help=_OUTPUT)] = "-",
    guard_formulas: GuardFormulas = True,
    running: Running,
    reading: Reading,
) -> None:
    """Rank the nodes near some that you know, and mark their community."""
    since = time.perf_counter()
    io.findings_format(output)
    io.outputs.check_writable(output, graph)
    options = running.start()
    loaded = reading.graph(graph, "cpu")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they are notes too
        near = oc.around(loaded, seeds, size, side=side, **options)
    written = io.write_findings(near.round({"score": 6}), output, guard_formulas)
    found = f"{counted(int(near['member'].sum()), 'member')} among {len(near):,} ranked"
    took = f"{time.perf_counter() - since:.2f} s"
    running.say(f"{size_of(loaded)}: {found}; {took}", (*near.attrs["notes"], *written))
