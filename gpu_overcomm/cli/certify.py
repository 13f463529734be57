"""`gpu-overcomm certify`."""

from typing import Annotated

from typer import Argument

from gpu_overcomm.cli.options import GraphPath, Output, Reading, Running, text_option
from gpu_overcomm.wording import counted


def certify(
    graph: GraphPath,
    cover: Annotated[str, Argument(metavar="COVER", help="Communities from any method or tool.")],
    *,
    output: Output = "-",
    cover_format: Annotated[
        str | None, text_option("NAME", "snap, csv, parquet, json or lfr.")
    ] = None,
    running: Running,
    reading: Reading,
) -> None:
    """Show each community's weakest member, strongest outsider and gap, largest first."""
    import gpu_overcomm
    from gpu_overcomm.io import outputs
    from gpu_overcomm.io.table_writers import table_format, write_frame
    from gpu_overcomm.runtime.ids import on_host

    table_format(output)
    outputs.check_writable(output, graph, cover)
    options = running.start()
    loaded = reading.graph(graph, running.device, uses_weights=False)
    communities = gpu_overcomm.read_cover(cover, format=cover_format)
    frame = on_host(gpu_overcomm.certify(loaded, communities, **options))
    write_frame(frame.round(6), output)
    n_clear = int((frame["gap"] > 0).sum())
    running.say(
        f"{counted(len(frame), 'community', 'communities')}, {n_clear:,} with a gap", loaded.notes
    )
