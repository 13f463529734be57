"""`gpu-overcomm bench`."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm import bench as benchmarking
from gpu_overcomm import checks, io, runtime
from gpu_overcomm.bench.contenders import ON_POINTS, OURS, PEERS, USUAL
from gpu_overcomm.cli.covers import cover_argument
from gpu_overcomm.cli.options import CoverFormat, CoverGroup, Reading, text_option
from gpu_overcomm.errors import InputError

_GRAPHS = "Files, or lfr:N for a generated graph of N nodes.  [default: lfr:5000]"
_TRUTHS = "True communities, once for each graph. By default, a truth.* file beside it."


def bench(
    graphs: Annotated[list[str] | None, Argument(metavar="[GRAPH]...", help=_GRAPHS)] = None,
    *,
    truth: Annotated[list[str] | None, text_option("FILE", _TRUTHS)] = None,
    truth_format: CoverFormat = None,
    truth_group: CoverGroup = None,
    contenders: Annotated[
        str, text_option("NAMES", f"Any of {', '.join(OURS | PEERS)}.")
    ] = ",".join(USUAL),
    repeats: Annotated[int, Option(min=1, help="Timed runs after the warm-up.")] = 3,
    time_limit: Annotated[
        float, Option(min=0, help="Seconds for all of a contender's runs.")
    ] = 120,
    threads: Annotated[int | None, Option(min=1, help="CPU threads.  [default: all]")] = None,
    as_json: Annotated[
        str | None, Option("--json", metavar="FILE", help="Write the results.")
    ] = None,
    chart: Annotated[str | None, text_option("FILE", "Draw them: PNG, SVG or PDF.")] = None,
    reading: Reading,
) -> None:
    """Time our methods on each device, beside the peers that are installed."""

    names = [
        checks.one_of("--contenders", name.strip(), OURS | PEERS) for name in contenders.split(",")
    ]
    if reading.points and contenders == ",".join(USUAL):
        names = list(ON_POINTS)
    if not (reading.points and graphs) and (some := set(names) & set(ON_POINTS)):
        raise InputError(f"{min(some)} starts from points, so it needs a file and --points")
    graphs = graphs or ["lfr:5000"]
    if truth and len(truth) != len(graphs):
        raise InputError("give --truth once for each graph, or not at all")
    if as_json:
        io.outputs.check_writable(as_json, *graphs)
    if chart:
        oc.plot.figures.check_drawable(chart)
    for path in [*graphs, *(truth or ())]:
        if not (path.startswith("lfr:") or path == "-" or Path(path).exists()):
            raise InputError(f"cannot read {path}: there is no such file")

    rules = benchmarking.runner.Rules(threads or runtime.cpu.usable_cores(), repeats, time_limit)
    results: dict[str, Any] = {"machine": benchmarking.runner.machine(rules), "graphs": []}
    tables = sys.stderr if as_json == "-" else sys.stdout
    print(benchmarking.report.machine_line(results["machine"]), file=tables)
    for name, graph, cover, points in _loaded(graphs, truth, reading, truth_format, truth_group):
        found = benchmarking.runner.contest(graph, cover, names, rules, _announce, points)
        _announce("")
        results["graphs"].append(
            {"name": name, "nodes": graph.n_nodes, "edges": graph.n_edges, "results": found}
        )
        print(benchmarking.report.graph_table(results["graphs"][-1]), file=tables, flush=True)
    if as_json:
        io.outputs.write_bytes(as_json, json.dumps(results, indent=1).encode() + b"\n")
    if chart:
        oc.plot.figures.save(oc.plot.benchmark(results, ax=oc.plot.figures.offscreen_axes()), chart)


def _loaded(
    graphs: list[str],
    truths: list[str] | None,
    reading: Reading,
    format: str | None,
    group: str | None,
) -> Iterator[tuple[str, Any, Any, Any]]:

    for number, name in enumerate(graphs):
        if name.startswith("lfr:"):
            if not name[4:].isdecimal() or (n_nodes := int(name[4:])) < 1000:
                raise InputError(f"{name} needs a number of nodes, 1000 or more, after the colon")
            yield (
                name,
                *oc.generators.lfr(n_nodes, 20, 200, minc=10, maxc=200, on=n_nodes // 5, om=3),
                None,
            )
            continue
        path = Path(name)
        beside = (
            sorted(path.parent.glob("truth.*"))
            if path.name.startswith(("edges", "points", "truth"))
            else []
        )
        truth = truths[number] if truths else next(iter(beside), None)
        label = path.resolve().parent.name if beside else path.name
        if reading.points:
            graph = reading.graph_of(rows := reading.rows_of_points(name), "cpu")
            values = rows.values[graph.record.order.argsort()]
            points = (values, reading.n_neighbors or 15, reading.metric or "euclidean")
        else:
            graph, points = reading.graph(name, "cpu", uses_weights=False), None
        cover = truth and cover_argument(str(truth), "truth", format, group, graph)
        yield label, graph, cover, points


def _announce(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text:<50}\r", end="", file=sys.stderr, flush=True)
