"""`gpu-overcomm communities`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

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
from gpu_overcomm.cli.spreading import Started
from gpu_overcomm.cli.summary import cover_counts
from gpu_overcomm.errors import InputError

_LEVELS = "Print a table of the scales. -o gets them all in JSON or Parquet, and else the best."
_CONFIDENCE = "Say how surely each membership would repeat, in CSV, JSON or Parquet."
Complete = Annotated[
    bool,
    Option(
        "--complete/--no-complete",
        show_default=False,
        help="Place every node that a path leads to.",
    ),
]
Overlap = Annotated[
    float, Option(metavar="0..1", help="0 gives a partition, and more only adds memberships.")
]
MinSize = Annotated[int, Option(help="No community is smaller.")]
MaxSize = Annotated[int | None, Option(metavar="N", help="Divide any community that is larger.")]
Known = Annotated[
    str | None, text_option("FILE", "A table of some nodes and their labels, or an attribute.")
]
Changes = Annotated[str | None, text_option("FILE", "Write what became of each of those.")]


@dataclass
class Features:
    """The options that let alike nodes attract."""

    features: Annotated[
        str | None, text_option("FILE", "A matrix or a table of the nodes, or names of attributes.")
    ] = None
    feature_weight: Annotated[
        float | None, Option(metavar="SHARE", help="Their share, from 0 to 1.  [default: found]")
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        if self.features is None or "," not in self.features or Path(self.features).exists():
            return given(self)
        return given(self) | {"features": self.features.split(",")}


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
    min_density: Annotated[
        float | None, Option(metavar="D", help="Small groups this dense, with the rest left out.")
    ] = None,
    overlap: Overlap = 0.5,
    complete: Complete = False,
    levels: Annotated[bool, Option("--levels", help=_LEVELS)] = False,
    previous: Previous = None,
    known: Known = None,
    changes: Changes = None,
    previous_format: PreviousFormat = None,
    previous_group: PreviousGroup = None,
    min_size: MinSize = 3,
    max_size: MaxSize = None,
    confidence: Annotated[bool, Option("--confidence", help=_CONFIDENCE)] = False,
    seed: Seed = None,
    output_format: OutputFormat = None,
    guard_formulas: GuardFormulas = True,
    alike: Features,
    spreading: Spreading,
    running: Running,
    reading: Reading,
) -> None:
    """Find overlapping communities at the scale that suits the graph. Start here."""
    if levels and (n_communities, resolution, min_density) != (None, None, None):
        raise InputError(
            "--levels shows every scale, so drop --n-communities, --resolution and --min-density"
        )
    if levels and previous is not None:
        raise InputError("--previous follows one level, so drop --levels")
    if levels and (max_size is not None or confidence or known):
        raise InputError(
            "--known, --max-size and --confidence are for one level, so drop --levels, or see "
            "`tree`"
        )
    check_changes(changes, graph, previous, output)
    output_format = io.cover_format_for(output, output_format)
    io.check_cover_path(output, graph)
    options = running.start() | alike.options
    options.update(
        typed(
            context,
            overlap=overlap,
            complete=complete,
            min_size=min_size,
            max_size=max_size,
            known=known,
        ),
        seed=seed or 0,
    )

    if previous is not None:
        options["previous"] = cover_argument(
            previous, "previous", previous_format, previous_group, quiet=running.quiet
        )
    job = Started.of(
        graph,
        "hierarchy" if levels else "communities",
        options,
        output_format,
        spreading,
        running,
        reading,
    )
    methods, loaded, options = job.methods, job.graph, job.options
    if levels:
        found = methods.hierarchy(loaded, **options)
        print(found, flush=True)
        cover = found.best
    else:
        cover = methods.communities(
            loaded,
            n_communities=n_communities,
            resolution=resolution,
            min_density=min_density,
            confidence=confidence,
            **options,
        )
    written: tuple[str, ...] = ()
    if changes is not None:  # first, since the output may replace the previous cover
        io.write_findings(cover.changes, changes, guard_formulas)
    if levels and output != "-" and io.holds_levels(output, output_format):
        found.write(output, format=output_format)
    elif output != "-" or not levels:
        written = cover.write(output, format=output_format, guard_formulas=guard_formulas)
    if output_format not in ("csv", "json", "parquet"):
        written += ("only CSV, JSON and Parquet files keep the names",) * (previous is not None)
        written += ("only CSV, JSON and Parquet files keep the confidence",) * confidence
        written += ("only CSV, JSON and Parquet files keep the labels",) * (known is not None)
    job.tell(cover, cover_counts(cover), *written)


def check_changes(changes: str | None, graph: str, previous: str | None, output: str) -> None:
    if changes is None:
        return
    if previous is None:
        raise InputError("--changes needs --previous, the communities to compare with")
    if Path(changes).resolve() == Path(output).resolve():
        raise InputError("--changes and --output must be two files")
    io.findings_format(changes)
    io.outputs.check_writable(changes, graph, previous)
