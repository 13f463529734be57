"""`report`: gathers a result's data, Bokeh and our own script into one page."""

import json
import os
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from gpu_overcomm import devices
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.groups import Communities, sets_in
from gpu_overcomm.io import outputs
from gpu_overcomm.io.nodes.renaming import labels_of
from gpu_overcomm.levels import Hierarchy, Tree
from gpu_overcomm.methods.run import checked_seed
from gpu_overcomm.methods.scales.method import tree
from gpu_overcomm.metrics import enrichment
from gpu_overcomm.metrics.description import own_ids
from gpu_overcomm.metrics.survey import measuring, survey_of
from gpu_overcomm.plot.figures import COLOURS
from gpu_overcomm.reading import as_graph
from gpu_overcomm.reports import contents, figures
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.runtime.progress import Report as Progress

_SCRIPTS = (
    "data.js",
    "layout.js",
    "pictures.js",
    "tables.js",
    "branches.js",
    "nodes.js",
    "page.js",
)


@dataclass(frozen=True, repr=False)
class Report:
    """A page that needs no network. A notebook shows it inline."""

    html: str

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the file whole or not at all."""
        outputs.check_page(path)
        outputs.write_bytes(path, self.html.encode())

    def __repr__(self) -> str:
        return f"<Report: {len(self.html) / 1e6:.1f} MB of HTML>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles, and its version of Bokeh, apart from the notebook's.
        settings = (
            'style="width:100%;height:900px;border:0" sandbox="allow-scripts allow-downloads"'
        )
        return f'<iframe {settings} srcdoc="{escape(self.html)}"></iframe>'


def report(
    graph: Any,
    cover_or_levels: Communities | Hierarchy | None = None,
    path: str | os.PathLike[str] | None = None,
    *,
    by: Any = None,
    title: str | None = None,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Progress = False,
) -> Report:
    """A page with a map of the communities, a table of them, their members, and a search for nodes.

    The map has the 200 largest communities, a community's picture its 120 most central members, and
    the list of bridges the first 200. Past 12 MB of data the page keeps fewer levels, and then only
    the central members of the largest communities. It says whenever it meets a limit.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover_or_levels
        Anyone's communities, a Hierarchy, which adds a slider, or a tree, which you can also go
        down into. By default it runs `tree`.
    path
        An .html file to write it to.
    by
        An attribute, as in `describe`. Each circle is named and coloured by the value that it is
        rich in. By default it is the attribute that says most about the communities, if any does.
    title
        The heading. By default the graph's file name, if it is given as one.
    weight, seed, device, threads, progress
        As in `communities`.

    Returns
    -------
    Report
        The page, which a notebook shows inline.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> page = oc.report(graph, oc.communities(graph), "report.html", title="Two cliques")
    >>> "Two cliques" in page.html
    True
    """
    is_file = isinstance(graph, str | os.PathLike)
    if path is not None:
        outputs.check_page(path, *[graph] * is_file)
    title = title or (Path(graph).name if is_file else "Communities")
    graph = as_graph(graph, weight=weight, device=devices.for_reading(device))
    seed = checked_seed(seed)
    values = None if by is None else enrichment.values_of(graph, by)
    weight = False if weight is False else None  # any column has been read
    found = cover_or_levels
    if found is None:
        found = tree(
            graph, weight=weight, seed=seed, device=device, threads=threads, progress=progress
        )
    found = list(found) if isinstance(found, Iterator) else found
    covers: list[Any] = [found]
    scales = None
    if isinstance(found, Hierarchy):
        kept = contents.levels_that_fit(graph.n_edges, graph.n_nodes, len(found), found.best_level)
        covers = [found[level] for level in kept]
        scales = {
            "stabilities": found.summary["stability"][kept].tolist(),
            "best": kept.index(found.best_level),
            "nLevels": len(found),
            "isNested": isinstance(found, Tree),
        }
    if by is None and graph.record.attributes is not None:
        known = sets_in(graph.record, covers[0], lenient=True).on(CpuRuntime())
        if (by := enrichment.telling_attribute(graph, known)) is not None:
            by, values = str(by), enrichment.values_of(graph, graph.record.attributes[by])

    ids, own, sides = on_host(graph.nodes), own_ids(graph.record), graph.record.sides
    names, levels = labels_of(own, graph.record.attributes), list[contents.Level]()
    with measuring(graph, weight, device, threads, progress) as run:
        for cover in covers:
            run.runtime.report("report", len(levels), len(covers))
            survey, is_nested = survey_of(run, cover), isinstance(found, Tree)
            levels.append(contents.level_of(survey, cover, names, values, seed % 2**32, is_nested))
            if isinstance(cover, Cover):
                contents.add_lineage(levels[-1], cover.record, ids, names)
    if isinstance(found, Tree):
        contents.add_nesting(levels, found, kept)
    rows = graph.record.rows.unweighted() if weight is False else graph.record.rows
    data = contents.packed(rows.on(CpuRuntime()), labels_of(own, None), names, levels, sides)
    data |= {
        "title": title,
        "nNodes": graph.n_nodes,
        "nEdges": graph.n_edges,
        "isWeighted": run.rows.weights is not None,
        "notes": graph.notes,
        "by": None if by is None else by if isinstance(by, str) else "value",
        "scales": scales,
        "sideNames": sides and sides.names,
        "sideCounts": sides and np.bincount(sides.is_second, minlength=2).tolist(),
        "colours": COLOURS,
        "figures": figures.figures(),
    }
    page = Report(_html(title, data))
    if path is not None:
        page.write(path)
    return page


def _html(title: str, data: dict[str, Any]) -> str:
    def asset(name: str) -> str:
        return (files("gpu_overcomm.reports") / "assets" / name).read_text(encoding="utf-8")

    parts = {
        "title": escape(title.encode(errors="replace").decode()),
        "style": asset("style.css"),
        # With no "<" in it, no id can end the script or begin a comment.
        "data": json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
        "bokeh": "\n".join(figures.scripts()),
        "script": "\n".join(map(asset, _SCRIPTS)),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], asset("page.html"))
