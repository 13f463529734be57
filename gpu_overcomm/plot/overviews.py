"""Pictures of a whole result: the map of a cover, and the levels of a hierarchy."""

from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.data.groups import Communities
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.nodes.renaming import labels_of
from gpu_overcomm.levels import Hierarchy
from gpu_overcomm.metrics import enrichment
from gpu_overcomm.metrics.survey import measuring, survey_of
from gpu_overcomm.plot import maps
from gpu_overcomm.plot.figures import COLOURS, OTHER, Axes, axes, literal
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import counted, part_of

_FONT_SIZE = 8
_LINK_COLOURS = {"share members": "#444444", "edges only": "#A9B4C2"}


def overview(
    graph: Any,
    cover: Communities,
    *,
    by: Any = None,
    max_communities: int = maps.MOST_CIRCLES,
    labels: bool = True,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """A circle for each of the largest communities, sized by members and linked to its closest.

    Communities that link among themselves share a colour. The title says what was left out.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    by
        An attribute, as in `describe`. The colour is then the value that each is rich in.
    max_communities
        The most that are drawn.
    labels
        Whether to write the names.
    seed
        For the layout.
    ax
        Matplotlib's axes to draw on. By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.ring_of_cliques(6, 8)
    >>> ax = oc.plot.overview(graph, oc.communities(graph))
    >>> ax.figure.savefig("overview.png")
    """
    most = checks.whole_number("max_communities", max_communities, least=1)
    with measuring(graph, None, "cpu", None) as run:
        survey, values = survey_of(run, cover), None
        if by is not None:
            values = enrichment.columns(survey.sets, enrichment.values_of(run.graph, by))["rich_in"]
        found = maps.map_of(survey, most, seed, values)
    ax, numbers = axes(ax, (8, 7)), found.circles["community"].to_numpy()
    _draw(ax, found, has_values=by is not None)
    if labels:
        names = labels_of(on_host(run.graph.nodes), run.graph.record.attributes)
        _label(ax, found, maps.titles_of(survey, names, values))
    sizes = survey.sizes[numbers]
    title = part_of(len(numbers), len(survey.sizes), "community", "communities")
    title = "the largest " * (len(numbers) < len(survey.sizes)) + title
    if len(sizes):
        title += f", of {sizes.min():,} to " * int(sizes.min() < sizes.max()) or ", of "
        title += counted(int(sizes.max()), "member")
    if n_outside := int((survey.counts == 0).sum()):
        title += f"; {counted(n_outside, 'node')} in none"
    ax.set_title(title, fontsize=10)
    return ax


def _draw(ax: Axes, found: maps.Map, has_values: bool) -> None:
    from matplotlib.collections import LineCollection, PatchCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Circle

    circles, links = found.circles, found.links
    points = circles[["x", "y"]].to_numpy()
    lines = points[links[["first", "second"]].to_numpy(int)]
    colours = np.where(links["shared"] > 0, *_LINK_COLOURS.values())
    ax.add_collection(
        LineCollection(lines, colors=colours, linewidths=links["width"], alpha=0.55, zorder=1)
    )
    outlines = np.where(circles["colour"] == OTHER, "#444444", "white")
    shapes = list(map(Circle, points, circles["radius"]))
    ax.add_collection(
        PatchCollection(shapes, facecolors=circles["colour"], edgecolors=outlines, zorder=2)
    )
    ax.set(xlim=(-0.05, 1.05), ylim=(-0.03, 1.03), aspect="equal")
    ax.set_axis_off()

    keys = [Line2D([], [], color=colour, label=name) for name, colour in _LINK_COLOURS.items()]
    others = (
        {"another value, or none": OTHER} if has_values and OTHER in set(circles["colour"]) else {}
    )
    for name, colour in (found.legend | others).items():
        ring = "#444444" if colour == OTHER else colour
        label = " " + literal(name)  # Matplotlib hides one that begins with an underscore
        keys.append(Line2D([], [], ls="", marker="o", color=colour, mec=ring, label=label))
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    ax.legend(handles=keys, fontsize=_FONT_SIZE, frameon=False, **place)


def _label(ax: Axes, found: maps.Map, titles: Array) -> None:
    from matplotlib.patheffects import withStroke

    letter = _FONT_SIZE / 72 * 1.2 / (min(ax.bbox.size) / ax.figure.dpi)
    style = {"ha": "center", "va": "center", "fontsize": _FONT_SIZE, "zorder": 3}
    outline = [withStroke(linewidth=2, foreground="white")]
    for row, text in maps.labels_for(found, titles, np.arange(len(titles)), letter).items():
        x, y = found.circles.loc[row, ["x", "y"]]
        ax.text(x, y, literal(text), path_effects=outline, **style)


def levels(hierarchy: Hierarchy, *, ax: Axes | None = None) -> Axes:
    """Each level's stability, under its number of communities, with the steadiest marked.

    Parameters
    ----------
    hierarchy
        What `hierarchy` or `tree` gave.
    ax
        Matplotlib's axes to draw on. By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.ring_of_cliques(6, 8)
    >>> ax = oc.plot.levels(oc.hierarchy(graph))
    >>> ax.figure.savefig("levels.png")
    """
    if not isinstance(hierarchy, Hierarchy):
        raise InputError("levels takes what `hierarchy` or `read_hierarchy` returns")
    ax, summary = axes(ax, (7, 4)), hierarchy.summary
    is_best = summary["level"] == hierarchy.best_level
    colours = np.where(is_best, COLOURS[1], COLOURS[0])
    bars = ax.bar(summary["level"], summary["stability"], color=colours, width=0.7)
    texts = [
        "steadiest\n" * best + f"{each:.2f}"
        for best, each in zip(is_best, summary["stability"], strict=True)
    ]
    ax.bar_label(bars, texts, fontsize=_FONT_SIZE, padding=2)
    counts = [
        f"{count:,}" + "\ncores" * bool(np.isnan(resolution))
        for count, resolution in zip(summary["communities"], summary["resolution"], strict=True)
    ]
    ax.set_xticks(summary["level"], counts, fontsize=_FONT_SIZE)
    ax.set(xlabel="communities at each level", ylabel="stability", ylim=(0, 1.14))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
