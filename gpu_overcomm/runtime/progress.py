"""Tells the user which stage a method is in, and how far along."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from time import monotonic

from gpu_overcomm.errors import InputError

Report = Callable[[str, int, int | None], None]
"""Receives a stage's name, the items done, and their total where it is known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Reports nothing."""


@contextmanager
def reporting(progress: bool | Report | None) -> Iterator[Report]:
    """Turns a method's `progress=` into a callback. True draws a bar."""
    if callable(progress):
        yield progress
    elif progress is None or progress is False:
        yield silent
    elif progress is True:
        with _notebook_bar() if _in_notebook() else _terminal_bar() as report:
            yield report
    else:
        raise InputError(f"progress must be True, False or a function, not {progress!r}")


def someone_watches() -> bool:
    """Whether a bar would be seen by a person, and not written to a log."""
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def _terminal_bar() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        tasks = {}

        def report(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                tasks[stage] = bar.add_task(stage, total=total)
            for task in tasks.values():
                bar.update(task, visible=task == tasks[stage])
            bar.update(tasks[stage], completed=done, total=total)

        yield report


@contextmanager
def _notebook_bar() -> Iterator[Report]:
    """Plain HTML, because Rich's bar needs widgets, which many notebooks lack."""
    display = import_module("IPython.display")
    handle, shown_at = display.display(display.HTML(""), display_id=True), 0.0

    def report(stage: str, done: int, total: int | None) -> None:
        nonlocal shown_at
        if monotonic() - shown_at > 0.1:
            shown_at, filled = monotonic(), f' value="{done}" max="{total}"' if total else ""
            handle.update(display.HTML(f"<progress{filled}></progress> {stage}"))

    try:
        yield report
    finally:
        handle.update(display.HTML(""))
