"""`gpu-overcomm communities`."""

import time
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

import gpu_overcomm as oc
from gpu_overcomm import io
from gpu_overcomm.cli.covers import cover_argument
from gpu_overcomm.cli.method_options import Spreading
from gpu_overcomm.cli.options import (
    GraphPath,
    GuardFormulas,
    Output,
    OutputFormat,
    Previous,
    PreviousFormat,
    PreviousGroup,
    Reading,
    Running,
    Seed,
    given,
    text_option,
    typed,
)
from gpu_overcomm.cli.spreading import cluster_options
from gpu_overcomm.cli.summary import cover_counts, size_of
from gpu_overcomm.errors import InputError
from gpu_overcomm.wording import counted

_LEVELS = "Print a table of the scales. -o gets them all in JSON or Parquet, and else the best."


def communities(
    graph: GraphPath,
    *,
    context: Context,
    output: Output = "-",
    n_communities: Annotated[
        int | None, Option(metavar="K", help="Find this many, or as near as the graph allows.")
    ] = None,
    resolution: Annotated[
        float | None, Option(metavar="R", help="One scale, with no search. Higher is finer.")
    ] = None,
    complete: Annotated[
        bool,
        Option(
            "--complete/--no-complete",
            show_default=False,
            help="Place every node that a path leads to.",
        ),
    ] = False,
    levels: Annotated[bool, Option("--levels", help=_LEVELS)] = False,
    previous: Previous = None,
    changes: Annotated[
        str | None, text_option("FILE", "Write what became of each of those.")
    ] = None,
    previous_format: PreviousFormat = None,
    previous_group: PreviousGroup = None,
    min_size: Annotated[int, Option(help="No community is smaller.")] = 3,
    seed: Seed = None,
    output_format: OutputFormat = None,
    guard_formulas: GuardFormulas = True,
    spreading: Spreading,
    running: Running,
    reading: Reading,
) -> None:
    """Find overlapping communities at the scale that suits the graph. Start here."""
    if levels and (n_communities is not None or resolution is not None):
        raise InputError("--levels shows every scale, so drop --n-communities and --resolution")
    if levels and previous is not None:
        raise InputError("--previous follows one level, so drop --levels")
    if changes is not None:
        if previous is None:
            raise InputError("--changes needs --previous, the communities to compare with")
        if Path(changes).resolve() == Path(output).resolve():
            raise InputError("--changes and --output must be two files")
        io.findings_format(changes)
        io.outputs.check_writable(changes, graph, previous)
    output_format = io.cover_format_for(output, output_format)
    io.check_cover_path(output, graph)
    options = running.start()
    options.update(typed(context, complete=complete, min_size=min_size), seed=seed or 0)

    started = time.perf_counter()
    if previous is not None:
        options["previous"] = cover_argument(
            previous, "previous", previous_format, previous_group, quiet=running.quiet
        )
    methods: Any = oc
    loaded: Any = graph
    if is_spread := bool(given(spreading)):
        methods, options = (
            oc.distributed,
            cluster_options(options, reading, spreading, output_format),
        )
    else:
        loaded = reading.graph(graph, running.device)
        options["device"] = running.chosen(loaded, "hierarchy" if levels else "communities")
    if levels:
        found = methods.hierarchy(loaded, **options)
        print(found, flush=True)
        cover = found.best
    else:
        cover = methods.communities(
            loaded, n_communities=n_communities, resolution=resolution, **options
        )
    written: tuple[str, ...] = ()
    if changes is not None:  # first, since the output may replace the previous cover
        io.write_findings(cover.changes, changes, guard_formulas)
    if levels and output != "-" and io.holds_levels(output, output_format):
        found.write(output, format=output_format)
    elif output != "-" or not levels:
        written = cover.write(output, format=output_format, guard_formulas=guard_formulas)
    if previous is not None and output_format not in ("csv", "json", "parquet"):
        written += ("only CSV, JSON and Parquet files keep the names",)
    if is_spread:
        size, where, notes = counted(len(cover.nodes), "node"), "Dask", ()
    else:
        size, where, notes = size_of(loaded), running.place(options["device"]), loaded.notes
    running.say(
        f"{size}: {cover_counts(cover)}; {where}, {time.perf_counter() - started:.2f} s",
        (*notes, *cover.notes, *written),
    )
