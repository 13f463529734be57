"""Charts of a cover, and of a benchmark."""

import json
import os
from itertools import cycle
from typing import Any

import numpy as np

from gpu_overcomm.bench.contenders import OURS
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.groups import Communities
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import load, parsing
from gpu_overcomm.plot.figures import COLOURS, Axes, axes, literal
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.wording import counted


def sizes(cover: Communities, *, ax: Axes | None = None) -> Axes:
    """How many communities there are of each size, on log axes.

    Parameters
    ----------
    cover
        A Cover, or any sets of nodes.
    ax
        Matplotlib's axes to draw on. By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> ax = oc.plot.sizes(oc.communities(graph))
    >>> ax.figure.savefig("sizes.png")
    """
    return _frequencies(ax, to_host(_as_cover(cover).sizes), "size", "communities")


def memberships(cover: Communities, *, ax: Axes | None = None) -> Axes:
    """How many nodes are in each number of communities, on log axes.

    Parameters
    ----------
    cover
        A Cover, or any sets of nodes.
    ax
        Matplotlib's axes to draw on. By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> ax = oc.plot.memberships(oc.communities(graph))
    >>> ax.figure.savefig("memberships.png")
    """
    counts = to_host(_as_cover(cover).membership_counts)
    ax = _frequencies(ax, counts[counts > 0], "communities at a node", "nodes")
    if n_outside := int((counts == 0).sum()):
        ax.set_title(f"not shown: {counted(n_outside, 'node')} in no community", fontsize=10)
    return ax


def benchmark(results: Any, *, ax: Axes | None = None) -> Axes:
    """NMI against time. If no graph has a truth, it draws the times alone.

    Parameters
    ----------
    results
        The JSON of `gpu-overcomm bench`, or its path.
    ax
        Matplotlib's axes to draw on. By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> import subprocess, sys
    >>> command = "-m gpu_overcomm bench lfr:1000 --contenders paper --repeats 1 --json out.json"
    >>> ran = subprocess.run([sys.executable, *command.split()], check=True, capture_output=True)
    >>> ax = oc.plot.benchmark("out.json")
    >>> ax.figure.savefig("benchmark.png")
    """
    if isinstance(results, str | os.PathLike):
        with parsing(file := load(results), "json"):
            results = json.loads(file.data)
    try:
        graphs = [
            (each["name"], [run for run in each["results"] if "seconds" in run])
            for each in results["graphs"]
        ]
    except (KeyError, TypeError) as error:
        raise InputError("these are not the results of `gpu-overcomm bench --json`") from error
    ax = axes(ax, (7, 5))
    is_scored = any("nmi" in run for _, runs in graphs for run in runs)
    for (name, runs), colour in zip(graphs, cycle(COLOURS)):
        runs = sorted(
            (run for run in runs if "nmi" in run or not is_scored), key=lambda run: run["seconds"]
        )
        ax.plot(
            [], [], "o", color=colour, label=literal(name) + ("" if runs else " (nothing to show)")
        )
        for place, run in enumerate(runs):
            label = run["contender"] + " (cuda)" * (run["device"] == "cuda")
            point = (run["seconds"], run["nmi"] if is_scored else label)
            ax.plot(
                *point,
                "o",
                color=colour,
                markerfacecolor=colour if run["contender"] in OURS else "white",
            )
            if is_scored:
                offset = (0, -14 if place % 2 else 7)
                ax.annotate(
                    label, point, offset, textcoords="offset points", ha="center", fontsize=9
                )
    ax.set(xlabel="seconds", ylabel="NMI" if is_scored else "", xscale="log")
    ax.margins(0.15, 0.1)
    ax.legend(title="filled: ours; hollow: peers", fontsize=9, title_fontsize=9)
    return ax


def _as_cover(cover: Communities) -> Cover:
    return cover if isinstance(cover, Cover) else Cover(cover)


def _frequencies(ax: Axes | None, values: Array, across: str, up: str) -> Axes:
    ax, (distinct, counts) = axes(ax, (5.5, 4)), np.unique(values, return_counts=True)
    ax.plot(distinct, counts, "o", color=COLOURS[0], markersize=4)
    for name, seen in (("x", distinct), ("y", counts)):
        ax.set(**{f"{name}lim": (0.8, max(1.3 * seen.max(initial=1), 12)), f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        axis.set_major_formatter("{x:,.0f}")
        is_short = bool(seen.max(initial=1) < 100)
        axis.set_minor_formatter(
            lambda x, _, named=is_short: f"{x:g}" * (named and f"{x:g}"[0] in "25")
        )
    ax.set(xlabel=across, ylabel=up)
    return ax
