"""Tells the user which stage a method is in, and how far along."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpu_overcomm.errors import InputError

Report = Callable[[str, int, int | None], None]
"""Receives a stage's name, the items done, and their total where it is known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Reports nothing."""


@contextmanager
def reporting(progress: bool | Report | None) -> Iterator[Report]:
    """Turns a method's `progress=` into a callback. True draws a bar on standard error."""
    if callable(progress):
        yield progress
    elif progress is None or progress is False:
        yield silent
    elif progress is True:
        from rich.console import Console
        from rich.progress import Progress

        console = Console(stderr=True)
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            tasks = {}

            def report(stage: str, done: int, total: int | None) -> None:
                if stage not in tasks:
                    for earlier in bar.task_ids:
                        bar.update(earlier, visible=False)
                    tasks[stage] = bar.add_task(stage, total=total)
                bar.update(tasks[stage], completed=done, total=total, visible=True)

            yield report
    else:
        raise InputError(f"progress must be True, False or a function, not {progress!r}")
