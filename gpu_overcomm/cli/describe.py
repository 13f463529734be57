"""`gpu-overcomm describe` and `gpu-overcomm bridges`."""

import shutil
from collections.abc import Callable
from itertools import repeat
from typing import Annotated, Any

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm import checks, io, runtime, summaries
from gpu_overcomm.cli.covers import cover_or_levels
from gpu_overcomm.cli.options import (
    By,
    CoverFormat,
    CoverGroup,
    GraphPath,
    GuardFormulas,
    Reading,
    Running,
    text_option,
)
from gpu_overcomm.cli.summary import fit_line
from gpu_overcomm.errors import InputError
from gpu_overcomm.wording import counted, part_of, significant

_Cover = Annotated[str, Argument(metavar="COVER", help="Communities from any method or tool.")]
_Top = Annotated[int, Option(min=0, help="How many rows to print, or 0 for all.")]
_Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write every row, as CSV, Parquet or JSON."),
]
_SORTS = (
    "size",
    "edges",
    "density",
    "conductance",
    "above_chance",
    "modularity",
    "shared",
    "confidence",
    "stability",
)
_COUNTS = ("size", "size_1", "size_2", "edges")
_FRACTIONS = ("density", "conductance", "confidence", "stability")
_BEST_IS_LOWEST = ("conductance", "p_value", "community")


def describe(
    graph: GraphPath,
    cover: _Cover,
    *,
    by: By = None,
    sort: Annotated[
        str, text_option("COLUMN", f"Best first by {', '.join(_SORTS)}, share or p_value.")
    ] = "size",
    top: _Top = 20,
    output: _Output = None,
    guard_formulas: GuardFormulas = True,
    cover_format: CoverFormat = None,
    cover_group: CoverGroup = None,
    running: Running,
    reading: Reading,
) -> None:
    """Measure each community, with no need of a truth."""

    sort = sort.replace("-", "_")
    checks.one_of("--sort", sort, (*_SORTS, "community", *("share", "p_value") * (by is not None)))
    loaded, found, options = _start(
        graph, cover, output, cover_format, cover_group, running, reading
    )
    frame = oc.describe(loaded, found, by, **options)
    if sort not in frame:
        raise InputError(f"the cover has no {sort}, which `communities --confidence` finds")
    frame = frame.sort_values(sort, ascending=sort in _BEST_IS_LOWEST, kind="stable")
    notes = () if output is None else io.write_findings(frame, output, guard_formulas)

    shown = frame.head(top or len(frame))
    if output != "-":
        has_names = "name" in frame and (frame["name"] != frame["community"]).any()
        columns = {
            **({"name": _cells(shown["name"], str)} if has_names else {}),
            **({"label": _cells(shown["label"], summaries.cell)} if "label" in frame else {}),
            **{name: _cells(shown[name], str) for name in ("parent", "level") if name in frame},
            **{name: _cells(shown[name], "{:,}".format) for name in _COUNTS if name in frame},
            **{name: _cells(shown[name], "{:.2f}".format) for name in _FRACTIONS if name in frame},
            "above chance": _cells(shown["above_chance"], lambda each: f"{significant(each)}x"),
            "shared": _cells(shown["shared"], "{:,}".format),
            "closest": _cells(shown["closest"], str),
        }
        if "size_1" in frame:  # the members of two sides need the room
            del columns["size"], columns["edges"], columns["density"], columns["closest"]
        if sort == "modularity":
            columns["modularity"] = _cells(shown["modularity"], significant)
        if by is not None:
            columns["rich in"] = _cells(shown["rich_in"], summaries.cell)
            columns["share"] = _cells(shown["share"], "{:.0%}".format)
            columns["p"] = _cells(shown["p_value"], lambda p: f"{p:.0e}" if p else "<1e-300")
        central = central_members(loaded, shown)
        _print_table({"#": _cells(shown["community"], str), **columns, "most central": central})
    count = part_of(len(shown), len(frame), "community", "communities")
    fit = oc.metrics.structure.fit(loaded, found, running.threads)
    running.say(f"{count} shown; {fit_line(fit)}", (*loaded.notes, *notes))


def bridges(
    graph: GraphPath,
    cover: _Cover,
    *,
    top: _Top = 20,
    output: _Output = None,
    guard_formulas: GuardFormulas = True,
    cover_format: CoverFormat = None,
    cover_group: CoverGroup = None,
    running: Running,
    reading: Reading,
) -> None:
    """List the nodes in several communities, those that carry most between them first."""

    loaded, found, options = _start(
        graph, cover, output, cover_format, cover_group, running, reading
    )
    frame = oc.bridges(loaded, found, **options)
    notes = () if output is None else io.write_findings(frame, output, guard_formulas)
    shown = frame.head(top or len(frame))
    if output != "-":
        divisions = map(zip, shown["communities"], shown["shares"])
        sureness = {
            name: _cells(shown[name], lambda each: " ".join(map("{:.1f}".format, each)))
            for name in ["confidence"] * ("confidence" in frame)
        }
        _print_table(
            {
                "node": list(map(_namer(loaded), shown["node"], shown.get("side", repeat(1)))),
                **({"side": _cells(shown["side"], str)} if "side" in shown else {}),
                "carried": _cells(shown["carried"], "{:,.1f}".format),
                "spread": _cells(shown["spread"], "{:.2f}".format),
                "degree": _cells(shown["degree"], "{:,}".format),
                **sureness,
                "shares": [
                    ", ".join(f"#{number} {share:.0%}" for number, share in each)
                    for each in divisions
                ],
            }
        )
    summary = f"{counted(len(frame), 'node')} in several communities, {len(shown):,} shown"
    running.say(summary, (*loaded.notes, *notes))


def _start(
    graph: str,
    cover: str,
    output: str | None,
    format: str | None,
    group: str | None,
    running: Running,
    reading: Reading,
) -> tuple["oc.Graph", "oc.Cover | oc.Hierarchy", dict[str, Any]]:
    if output is not None:
        io.findings_format(output)
        io.outputs.check_writable(output, graph, cover, *filter(None, [reading.nodes]))
    options = running.start()
    options.pop("memory_limit", None)  # these kernels need next to no scratch
    loaded = reading.graph(graph, running.device)
    found = cover_or_levels(cover, format, group, loaded, running.quiet, kind=oc.Tree)
    return loaded, found, options


def central_members(graph: "oc.Graph", frame: Any) -> list[str]:
    """Text for each row of `describe`, with the sides of a two-mode graph apart."""
    name, sides = _namer(graph), graph.record.sides
    if sides is None:
        return [", ".join(name(node, 1) for node in nodes) for nodes in frame["central"]]
    return [
        "; ".join(
            f"{sides.names[side - 1]}: {', '.join(name(node, side) for node in nodes[:3])}"
            for side, nodes in enumerate(both, 1)
        )
        for both in zip(frame["central_1"], frame["central_2"], strict=True)
    ]


def _namer(graph: "oc.Graph") -> Callable[[Any, int], str]:
    """Takes a node's own id and its side."""
    ids, sides = runtime.ids.on_host(graph.nodes), graph.record.sides
    labels = io.labels_of(sides.own_ids(ids) if sides else ids, graph.record.attributes)

    def name(node: Any, side: int) -> str:
        key = f"{sides.prefix * (side == 2)}{node}" if sides and sides.prefix else node
        return summaries.cell(labels.iloc[ids.get_loc(key)])

    return name


def _cells(column: Any, show: Callable[[Any], str]) -> list[str]:
    return ["" if gap else show(each) for each, gap in zip(column, column.isna(), strict=True)]


def _print_table(columns: dict[str, list[str]]) -> None:
    """The last column is text, which is cut to fit a terminal."""
    *cells, last = ([name, *values] for name, values in columns.items())
    widths = [max(map(len, column)) for column in cells]
    room = max(shutil.get_terminal_size((140, 0)).columns - sum(widths) - 2 * len(widths), 24)
    for *row, text in zip(*cells, last, strict=True):
        text = text if len(text) <= room else f"{text[: room - 1]}…"
        print("  ".join([*map(str.rjust, row, widths), text]))
