"""The list of commands."""

from typing import Annotated

import typer

from gpu_overcomm.cli.around import around
from gpu_overcomm.cli.bench import bench
from gpu_overcomm.cli.certify import certify
from gpu_overcomm.cli.communities import communities
from gpu_overcomm.cli.describe import bridges, describe
from gpu_overcomm.cli.detect import detect
from gpu_overcomm.cli.doctor import doctor
from gpu_overcomm.cli.generate import PASSED_ON, generate
from gpu_overcomm.cli.help import SectionedCommand
from gpu_overcomm.cli.options import command, new_app
from gpu_overcomm.cli.personas import personas
from gpu_overcomm.cli.plot import plot
from gpu_overcomm.cli.report import report
from gpu_overcomm.cli.score import score
from gpu_overcomm.cli.tree import tree

app = new_app("Overlapping communities in large graphs, on CUDA or on CPU threads.")
_COMMANDS = (
    communities,
    tree,
    around,
    describe,
    bridges,
    report,
    detect,
    score,
    personas,
    certify,
    plot,
    bench,
    doctor,
)
for each in _COMMANDS:
    app.command(cls=SectionedCommand)(command(each))
app.command(context_settings=PASSED_ON, add_help_option=False)(generate)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gpu-overcomm {version('gpu-overcomm')}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
