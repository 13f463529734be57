"""`gpu-overcomm certify`."""

from typing import Annotated

from typer import Argument

import gpu_overcomm as oc
from gpu_overcomm import io, runtime
from gpu_overcomm.cli.covers import cover_argument
from gpu_overcomm.cli.options import CoverFormat, CoverGroup, GraphPath, Output, Reading, Running
from gpu_overcomm.wording import counted


def certify(
    graph: GraphPath,
    cover: Annotated[str, Argument(metavar="COVER", help="Communities from any method or tool.")],
    *,
    output: Output = "-",
    cover_format: CoverFormat = None,
    cover_group: CoverGroup = None,
    running: Running,
    reading: Reading,
) -> None:
    """Show each community's weakest member, strongest outsider and gap, largest first."""

    io.table_format(output)
    io.outputs.check_writable(output, graph, cover)
    options = running.start()
    loaded = reading.graph(graph, running.device, uses_weights=False)
    communities = cover_argument(cover, "cover", cover_format, cover_group, loaded, running.quiet)
    frame = runtime.ids.on_host(oc.certify(loaded, communities, **options))
    io.write_frame(frame.round(6), output)
    n_clear = int((frame["gap"] > 0).sum())
    running.say(
        f"{counted(len(frame), 'community', 'communities')}, {n_clear:,} with a gap", loaded.notes
    )
