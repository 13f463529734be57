"""`gpu-overcomm tree`."""

from collections.abc import Iterator
from typing import Annotated, Any

from typer import Context, Option

import gpu_overcomm as oc
from gpu_overcomm import io
from gpu_overcomm.cli.communities import (
    Changes,
    Complete,
    Features,
    Known,
    MinSize,
    Overlap,
    check_changes,
)
from gpu_overcomm.cli.describe import central_members
from gpu_overcomm.cli.method_options import Spreading
from gpu_overcomm.cli.options import (
    GraphPath,
    OutputFormat,
    Reading,
    Running,
    Seed,
    text_option,
    typed,
)
from gpu_overcomm.cli.spreading import Started
from gpu_overcomm.wording import counted

_OUTPUT = "JSON or Parquet keep the whole tree, and CSV has each parent. By default, an outline."
_MAX_SIZE = "Divide until the finest level has none larger."


def tree(
    graph: GraphPath,
    *,
    context: Context,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help=_OUTPUT)] = "-",
    max_size: Annotated[int | None, Option(metavar="N", help=_MAX_SIZE)] = None,
    previous: Annotated[
        str | None, text_option("TREE", "An earlier tree, whose communities keep their names.")
    ] = None,
    known: Known = None,
    changes: Changes = None,
    overlap: Overlap = 0.5,
    complete: Complete = False,
    min_size: MinSize = 3,
    seed: Seed = None,
    output_format: OutputFormat = None,
    alike: Features,
    spreading: Spreading,
    running: Running,
    reading: Reading,
) -> None:
    """Find communities within communities, at the few scales that are distinct."""
    is_outline = output == "-" and output_format is None
    check_changes(changes, graph, previous, output)
    output_format = io.cover_format_for(output, output_format)
    io.check_cover_path(output, graph)
    options = running.start() | alike.options | {"seed": seed or 0}
    options.update(
        typed(
            context,
            overlap=overlap,
            complete=complete,
            min_size=min_size,
            max_size=max_size,
            previous=previous,
            known=known,
        )
    )
    job = Started.of(graph, "tree", options, output_format, spreading, running, reading)
    found = job.methods.tree(job.graph, **job.options)
    if changes is not None:  # first, since the output may replace the previous tree
        io.write_findings(found.changes, changes, True)
    notes = []
    if is_outline:
        lines = _outline(found, job.graph if job.methods is oc else None)
        io.outputs.write_bytes(output, "".join(lines).encode())
    else:
        found.write(output, format=output_format)
        if not io.holds_levels(output, output_format):
            notes.append("only a JSON or Parquet file opens as a tree again")
    sizes = ", ".join(f"{len(level):,}" for level in reversed(found))
    count = counted(len(found.to_frame()), "community", "communities")
    job.tell(found.best, f"{count} on {counted(len(found), 'level')} of {sizes}", *notes)


def _outline(found: "oc.Tree", graph: "oc.Graph | None") -> Iterator[str]:
    """Each community under its parent, with its most central members if the graph is at hand."""
    frame = found.to_frame() if graph is None else oc.describe(graph, found)
    members = [""] * len(frame) if graph is None else central_members(graph, frame)
    children: dict[int, list[Any]] = {}
    for row in frame.itertuples():
        children.setdefault(row.parent, []).append(row)

    def branch(parent: int, indent: str) -> Iterator[str]:
        for row in children.get(parent, ()):
            about = f"{counted(row.size, 'node')}, stability {row.stability:.2f}"
            label = getattr(row, "label", None)
            about += f", known as {label}" * (label is not None)
            yield f"{indent}{row.name} ({about}): {members[row.Index]}".removesuffix(": ") + "\n"
            yield from branch(row.name, indent + "  ")

    return branch(-1, "")
