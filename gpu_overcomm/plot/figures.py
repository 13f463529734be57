"""Axes, colours and files. Matplotlib is imported only when something is drawn."""

import io
from pathlib import Path
from typing import Any, TypeAlias

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import outputs

Axes: TypeAlias = Any

# Okabe and Ito's colours and then Paul Tol's, which colour-blind readers can tell apart.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442"),
    *("#332288", "#882255", "#999933"),
)
GREY = "#D0D0D0"  # only ever for a node in no community
OTHER = "#FFFFFF"  # with an outline, for what has a community or a value but no colour is left
_FORMATS = ("png", "svg", "pdf")


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    checks.optional_library("matplotlib", "plotting")
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def offscreen_axes(size: tuple[float, float] = (7, 5)) -> Axes:
    """Axes that need no display and leave pyplot's state alone."""
    from matplotlib.figure import Figure

    return Figure(size, layout="constrained").subplots()


def check_drawable(path: str, *inputs: str) -> None:
    checks.optional_library("matplotlib", "plotting")
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: use .png, .svg or .pdf")
    outputs.check_writable(path, *inputs)


def save(ax: Axes, path: str) -> None:
    ax.figure.savefig(data := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=130)
    outputs.write_bytes(path, data.getvalue())


def literal(text: object, longest: int = 28) -> str:
    """Text that Matplotlib shows as it is: short, on one line, and with no mathematics."""
    plain = "".join(each if each.isprintable() else " " for each in str(text))
    return (plain if len(plain) <= longest else f"{plain[: longest - 1]}…").replace("$", r"\$")
