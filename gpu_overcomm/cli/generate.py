"""`gpu-overcomm generate`, whose models and options are read off the generators themselves."""

import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any

from typer import Context, Option

import gpu_overcomm as oc
from gpu_overcomm import io
from gpu_overcomm.cli.options import GraphPath, Output, command, new_app
from gpu_overcomm.wording import counted

PASSED_ON = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}
Truth = Annotated[str | None, Option(metavar="FILE", help="Where to write the true communities.")]


def generate(context: Context) -> None:
    """Make a graph with known communities, from one of the papers' models."""

    models = new_app("Make a graph with known communities. Each model has its own --help.")
    for name in oc.generators.__all__:
        models.command(name.replace("_", "-"))(command(_as_command(getattr(oc.generators, name))))
    models(context.args, prog_name="gpu-overcomm generate")


def _as_command(generator: Callable[..., Any]) -> Callable[..., None]:
    def run(*, output: Output = "-", truth: Truth = None, **options: Any) -> None:

        io.table_format(output)
        io.outputs.check_writable(output, options.get("graph", "-"))
        if truth is not None:
            io.cover_format_for(truth, None)
            io.outputs.check_writable(truth, output)
        made = generator(**options)
        made, cover = made if isinstance(made, tuple) else (made, None)
        frame = made.edges if hasattr(made, "edges") else made.to_frame()
        io.write_frame(frame, output)
        if truth is not None and cover is not None:
            cover.write(truth)
        planted = "" if cover is None else f", {counted(len(cover), 'community', 'communities')}"
        print(f"{counted(len(frame), 'row')}{planted}", file=sys.stderr)

    own = list(map(_as_option, inspect.signature(generator).parameters.values()))
    output, truth, _ = inspect.signature(run).parameters.values()
    shared = [output] if own[0].name == "graph" else [output, truth]
    run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    run.__doc__ = (inspect.getdoc(generator) or "").replace("`", "")
    return run


def _as_option(parameter: inspect.Parameter) -> inspect.Parameter:
    kind = int if "Sequence" in str(parameter.annotation) else parameter.annotation
    annotation: Any = Annotated[kind, Option(f"--{parameter.name.replace('_', '-')}")]
    return parameter.replace(
        kind=parameter.KEYWORD_ONLY,
        annotation=GraphPath if parameter.name == "graph" else annotation,
    )
