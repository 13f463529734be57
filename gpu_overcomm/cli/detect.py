"""`gpu-overcomm detect`."""

import inspect
import time
from typing import Annotated, Any

import gpu_overcomm
from gpu_overcomm import checks
from gpu_overcomm.cli.method_options import Detecting, Splitting
from gpu_overcomm.cli.options import (
    GraphPath,
    GuardFormulas,
    Output,
    Reading,
    Running,
    given,
    text_option,
)
from gpu_overcomm.errors import InputError
from gpu_overcomm.wording import counted

METHODS = {"ego-splitting": "ego_splitting"}


def detect(
    graph: GraphPath,
    *,
    output: Output = "-",
    method: Annotated[str, text_option("NAME", f"{', '.join(METHODS)}.")] = "ego-splitting",
    splitting: Splitting,
    detecting: Detecting,
    running: Running,
    reading: Reading,
    output_format: Annotated[
        str | None, text_option("NAME", "snap, csv, tsv, parquet, json, gexf or graphml.")
    ] = None,
    guard_formulas: GuardFormulas = True,
) -> None:
    """Find the overlapping communities of a graph."""
    from gpu_overcomm.io import cover_writers, outputs
    from gpu_overcomm.methods.presets import preset_named

    function = getattr(gpu_overcomm, METHODS[checks.one_of("--method", method, METHODS)])
    options = _accepted(function, method, given(splitting) | given(detecting))
    output_format = cover_writers.format_for(output, output_format)
    outputs.check_writable(output, graph)
    options |= running.start()

    started = time.perf_counter()
    weighs = preset_named(options.get("preset", "default")).weighted
    loaded = reading.graph(graph, running.device, uses_weights=weighs)
    cover = function(loaded, weight=loaded.weighted, **options)
    notes = cover.write(output, format=output_format, guard_formulas=guard_formulas)
    counts = cover.membership_counts
    running.say(
        f"{counted(loaded.n_nodes, 'node')}, {counted(loaded.n_edges, 'edge')}: "
        f"{counted(len(cover), 'community', 'communities')}, "
        f"{counted(int((counts > 1).sum()), 'node')} in several, {int((counts == 0).sum()):,} in "
        f"none; {running.device}, {time.perf_counter() - started:.2f} s",
        (*loaded.notes, *notes),
    )


def _accepted(function: Any, method: str, options: dict[str, Any]) -> dict[str, Any]:
    for name in options.keys() - inspect.signature(function).parameters.keys():
        raise InputError(f"--{name.replace('_', '-')} is not an option of --method {method}")
    return options
