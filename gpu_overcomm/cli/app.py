"""The list of commands."""

from typing import Annotated

import typer

from gpu_overcomm.cli.detect import detect
from gpu_overcomm.cli.doctor import doctor
from gpu_overcomm.cli.options import command
from gpu_overcomm.cli.personas import personas
from gpu_overcomm.cli.score import score

app = typer.Typer(
    help="Overlapping communities in large graphs, on CUDA or on CPU threads.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for each in (detect, score, personas, doctor):
    app.command()(command(each))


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
