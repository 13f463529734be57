"""Options that several commands share, each group declared once as a dataclass."""

import errno
import inspect
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from typing import Annotated, Any

import typer
from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm import checks, devices, io
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import formats

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FOR_POINTS = ("points", "n_neighbors", "metric", "id_column", "columns", "transpose")

GraphPath = Annotated[
    str, Argument(metavar="GRAPH", help="An edge list or a graph file, or - for standard input.")
]
Output = Annotated[
    str,
    Option("--output", "-o", metavar="FILE", help="Where to write. The extension sets the format."),
]
Seed = Annotated[int | None, Option(help="The seed of all random choices.  [default: 0]")]
CoverFormat = Annotated[
    str | None, Option(metavar="NAME", help=f"{formats.listed(formats.READ_COVER_FORMATS)}.")
]
CoverGroup = Annotated[
    str | None, Option(metavar="COLUMN", help="Its column or attribute with the communities.")
]
Previous = Annotated[
    str | None,
    Option(metavar="COVER", help="Repair the communities of an earlier run, and keep their names."),
]
# Only the message for a file that can be read in two ways needs to name these.
PreviousFormat = Annotated[str | None, Option(hidden=True)]
PreviousGroup = Annotated[str | None, Option(hidden=True)]
By = Annotated[
    str | None,
    Option(metavar="ATTRIBUTE", help="Find the values of this that each community is rich in."),
]
OutputFormat = Annotated[
    str | None, Option(metavar="NAME", help=f"{formats.listed(formats.WRITTEN_COVER_FORMATS)}.")
]
GuardFormulas = Annotated[
    bool,
    Option(help="In CSV and .tsv, put an apostrophe before an id that a spreadsheet would run."),
]


def new_app(help: str) -> typer.Typer:
    return typer.Typer(
        help=help,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def text_option(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@dataclass
class Reading:
    """The options of `read_graph`."""

    source: Annotated[str | None, text_option("COLUMN", "By name, or by position from 1.")] = None
    target: Annotated[str | None, text_option("COLUMN", "The other end of each edge.")] = None
    weight: Annotated[str | None, text_option("COLUMN", "The column or attribute of weights.")] = (
        None
    )
    weighted: Annotated[
        bool | None,
        Option(
            "--weighted/--unweighted",
            help="Insist on weights, as from an unnamed third column, or ignore them.",
        ),
    ] = None
    format: Annotated[
        str | None,
        text_option(
            "NAME",
            f"The graph's: {formats.listed(formats.GRAPH_FORMATS)}, which joins the members of "
            "each group.",
        ),
    ] = None
    separator: Annotated[str | None, text_option("MARK", "One character, tab or space.")] = None
    header: Annotated[bool | None, Option(help="Whether a row names the columns.")] = None
    skip_rows: Annotated[int, Option(help="Lines to skip at the top.", show_default=False)] = 0
    comments: Annotated[str | None, text_option("MARKS", "What begins a comment, or none.")] = None
    decimal: Annotated[str | None, text_option("MARK", "The weights' decimal mark.")] = None
    encoding: Annotated[str | None, text_option("NAME", "The text's encoding.")] = None
    sheet: Annotated[
        str | None, text_option("NAME", "The sheet, or the array in .mat or .npz.")
    ] = None
    member: Annotated[str | None, text_option("COLUMN", "The members, in affiliations.")] = None
    group: Annotated[str | None, text_option("COLUMN", "The groups, in affiliations.")] = None
    nodes: Annotated[
        str | None, text_option("TABLE", "A row for each node, with its attributes.")
    ] = None
    names: Annotated[bool | None, Option("--names", help="Use the nodes' labels as their ids.")] = (
        None
    )
    name_column: Annotated[
        str | None, text_option("COLUMN", "The attribute to use as the ids.")
    ] = None
    merge_spellings: Annotated[
        bool | None, Option("--merge-spellings", help="Make one node of 2 and 2.0, and the like.")
    ] = None
    project: Annotated[
        int | None,
        Option(metavar="SIDE", help="Join the nodes of side 1 or 2 that share a neighbour."),
    ] = None
    two_mode: Annotated[
        bool | None, Option(help="Whether the ends are two kinds of node, as users and films are.")
    ] = None
    distances: Annotated[
        bool | None, Option("--distances", help="The values are distances: less is closer.")
    ] = None
    drop_missing: Annotated[
        bool | None,
        Option("--drop-missing", help="Leave out the rows that lack an end or a number."),
    ] = None
    drop_negative: Annotated[
        bool | None, Option("--drop-negative", help="Leave out the edges with a negative weight.")
    ] = None
    points: Annotated[
        bool | None, Option("--points", help="Each row is a point: join it to its nearest.")
    ] = None
    n_neighbors: Annotated[int | None, Option(metavar="K", help="How many.  [default: 15]")] = None
    metric: Annotated[str | None, text_option("NAME", "euclidean, the default, or cosine.")] = None
    id_column: Annotated[str | None, text_option("COLUMN", "The points' ids, or none.")] = None
    columns: Annotated[str | None, text_option("COLUMNS", "Their coordinates, with commas.")] = None
    transpose: Annotated[bool | None, Option("--transpose", help="Each column is a point.")] = None

    @property
    def asked_weight(self) -> str | bool | None:
        if self.weight is not None and self.weighted is False:
            raise InputError("--weight and --unweighted contradict each other")
        return self.weight or self.weighted

    def graph(
        self, path: str, device: str, *, uses_weights: bool = True, **keeping: Any
    ) -> "oc.Graph":
        """Weights that would go unused are not read, so they cannot be at fault."""
        if self.points:
            return self.graph_of(self.rows_of_points(path), device)
        if self.n_neighbors is not None or self.metric is not None:
            raise InputError("--n-neighbors and --metric go with --points")
        if given(self).keys() & set(_FOR_POINTS):
            raise InputError("--id-column, --columns and --transpose go with --points")
        options = {name: each for name, each in asdict(self).items() if name not in _FOR_POINTS}
        options["weight"] = self.asked_weight or (
            self.weighted if uses_weights or self.distances else False
        )
        options["names"] = options.pop("name_column") or self.names
        del options["weighted"]
        return oc.read_graph(path, device=devices.for_reading(device), **options, **keeping)

    def rows_of_points(self, path: str) -> Any:
        options = {name: each for name, each in given(self).items() if name not in _FOR_POINTS}
        layout = io.Layout(
            False if self.id_column == "none" else self.id_column,
            None if self.columns is None else self.columns.split(","),
            bool(self.transpose),
            options.pop("drop_missing", False),
        )
        hints = io.Hints(**accepted(io.Hints, options, "--points"))
        return (
            io.points_of_cells(io.opened_cells(path), layout)
            if io.is_h5ad(path)
            else io.points_of(path, hints, layout)
        )

    def graph_of(self, points: Any, device: str) -> "oc.Graph":
        count = 15 if self.n_neighbors is None else self.n_neighbors
        return oc.Graph.from_points(
            points, count, self.metric or "euclidean", device=device, progress=sys.stderr.isatty()
        )

    def affinities(self, path: str) -> "oc.AffinitySystem":

        return oc.read_affinities(
            path, **accepted(oc.read_affinities, given(self), "a preferences file")
        )


@dataclass
class Running:
    """Where and how a method runs."""

    device: Annotated[str, text_option("NAME", "auto, cpu or cuda.")] = "auto"
    threads: Annotated[int | None, Option(help="CPU threads.  [default: all]")] = None
    memory_limit: Annotated[str | None, text_option("SIZE", "The most scratch, as in 2GB.")] = None
    quiet: Annotated[bool, Option("--quiet", "-q", help="No summary and no progress bar.")] = False

    def start(self) -> dict[str, Any]:
        """A method's options for them, with the device checked and the threads limited."""
        import pyarrow

        devices.for_reading(checks.one_of("device", self.device, devices.DEVICES))
        checks.counts_or_none(threads=self.threads)
        if self.threads:
            pyarrow.set_cpu_count(self.threads)
        progress = not self.quiet and sys.stderr.isatty()
        options = given(self) | {"progress": progress}
        del options["quiet"]
        return options

    def chosen(self, loaded: "oc.Graph | oc.AffinitySystem", method: str) -> str:
        """The `device=` for a method on this input. Where it was read should not decide that."""
        if isinstance(loaded, oc.Graph):
            n_edges = loaded.n_edges
        else:
            n_edges = len(loaded.record.ballots.rows.targets)
        return devices.for_edges(self.device, n_edges, "cpu", method, self.threads)

    def place(self, device: str) -> str:
        """Where a method has just run, given that `device=`."""
        with warnings.catch_warnings(action="ignore"):  # it has given them
            return devices.resolve(device, ())

    def say(self, summary: str, notes: tuple[str, ...] = ()) -> None:
        if not self.quiet:
            print(
                summary + (f" ({'; '.join(dict.fromkeys(notes))})" if notes else ""),
                file=sys.stderr,
            )


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each dataclass parameter as its fields, and ends quietly on a closed pipe."""
    parameters = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if is_dataclass(p.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in parameters
        for each in (fields[parameter.name].values() if parameter.name in groups else [parameter])
    ]

    @wraps(function)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields[name]})
        try:
            function(**given)
            sys.stdout.flush()
        except OSError as error:
            if not isinstance(error, BrokenPipeError) and (
                error.errno not in _FULL or error.filename
            ):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes at exit
            if isinstance(error, BrokenPipeError):
                raise typer.Exit from None
            raise InputError(f"cannot write to standard output: {error.strerror}") from None

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def given(options: Any) -> dict[str, Any]:
    """The fields of a group that the user set."""
    return {name: value for name, value in asdict(options).items() if value is not None}


def typed(context: typer.Context, **options: Any) -> dict[str, Any]:
    """Those that the user gave, even if at their default."""
    sources = {name: context.get_parameter_source(name) for name in options}
    return {name: options[name] for name, how in sources.items() if how and how.name != "DEFAULT"}


def accepted(function: Callable[..., Any], options: dict[str, Any], owner: str) -> dict[str, Any]:
    """The options, if the function takes them all and needs no others."""
    parameters = inspect.signature(function).parameters
    for name in sorted(options.keys() - parameters.keys()):
        raise InputError(f"--{name.replace('_', '-')} is not an option of {owner}")
    for name, each in parameters.items():
        if each.kind is each.KEYWORD_ONLY and each.default is each.empty and name not in options:
            raise InputError(f"{owner} needs --{name.replace('_', '-')}")
    return options
