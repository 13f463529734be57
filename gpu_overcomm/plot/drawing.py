"""Lays out and draws a small NetworkX graph, with each node a pie of its colours."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpu_overcomm.plot.figures import COLOURS, GREY, OTHER, Axes, literal
from gpu_overcomm.runtime.base import Array

_FONT_SIZE = 8
_MOST_LABELS = 120
_MOST_EDGES = 20_000
_SPREADING_STEPS = 60
N_LOOKS = 2 * len(COLOURS)


def look(group: int | None) -> tuple[str, str]:
    """A fill and an outline. More than ten colours cannot all be told apart, so rings come next."""
    if group is None:
        return GREY, "white"
    if group >= N_LOOKS:
        return OTHER, "#606060"
    return COLOURS[group % len(COLOURS)], "white" if group < len(COLOURS) else "black"


def laid_out(net: Any, groups: Mapping[Hashable, Sequence[int]], seed: int) -> Array:
    """Points in the unit square, in the order of the nodes. Edges within a group pull harder."""
    import networkx

    for u, v, edge in net.edges(data=True):
        edge["pull"] = 1 if set(groups[u]) & set(groups[v]) else 0.25
    frame = networkx.Graph(net)
    frame.add_edges_from(((frame, node) for node in net), pull=0.04)  # holds loose parts near
    places = networkx.spring_layout(
        frame, k=1.6 / np.sqrt(max(len(frame), 1)), weight="pull", seed=seed, iterations=120
    )
    points = np.array([places[node] for node in net]).reshape(-1, 2)
    if len(points) < 2:
        return points * 0 + 0.5
    # Dense groups collapse to a spot, so nodes that are too close push each other apart.
    room = 0.68 / np.sqrt(len(points))
    for _ in range(_SPREADING_STEPS):
        points = (points - points.min(0)) / np.ptp(points, axis=0).clip(min=1e-9)
        first, second = KDTree(points).query_pairs(room, output_type="ndarray").T
        apart = points[first] - points[second]
        distances = np.linalg.norm(apart, axis=1, keepdims=True).clip(min=1e-9)
        np.add.at(points, first, push := apart / distances * (room - distances) / 3)
        np.add.at(points, second, -push)
    return (points - points.min(0)) / np.ptp(points, axis=0).clip(min=1e-9)


def draw(
    ax: Axes,
    net: Any,
    groups: Mapping[Hashable, Sequence[int]],
    names: Mapping[Hashable, object] | None,
    seed: int,
    places: Array | None = None,
    shares: Mapping[Hashable, Sequence[float]] | None = None,
) -> list[str]:
    """`groups` numbers each node's colours, and `shares` sizes their slices.

    Returns phrases for whatever had to be left out.
    """
    from matplotlib.collections import LineCollection, PatchCollection
    from matplotlib.patches import Circle, Wedge

    if places is None or len(places) == 0:
        places = laid_out(net, groups, seed)
    else:  # into the unit square, with their shape kept
        places = 0.5 + (places - (places.min(0) + places.max(0)) / 2) / (
            np.ptp(places, 0).max() or 1
        )
    points = dict(zip(net, places, strict=True))
    radius = min(0.028, 0.17 / np.sqrt(max(len(net), 1)))
    stride = -(-max(net.number_of_edges(), 1) // _MOST_EDGES)
    lines = [(points[u], points[v]) for u, v in list(net.edges)[::stride]]
    faintness = min(0.5, 12 / np.sqrt(len(lines) + 1))
    ax.add_collection(
        LineCollection(lines, colors="#707070", linewidths=0.6, alpha=faintness, zorder=1)
    )
    slices, colours = list[Any](), list[tuple[str, str]]()
    for node, point in points.items():
        sizes = dict[tuple[str, str], float]()
        for at, number in enumerate(groups[node]):
            sizes[look(number)] = sizes.get(look(number), 0) + (shares[node][at] if shares else 1)
        own, parts = list(sizes) or [look(None)], np.cumsum([0, *(sizes.values() or [1])])
        angles = 90 + 360 * parts / parts[-1]
        pie = [Wedge(point, 1.35 * radius, *angles[i : i + 2]) for i in range(len(own))]
        slices += pie if len(own) > 1 else [Circle(point, radius)]
        colours += own
    fills, rings = [fill for fill, _ in colours], [ring for _, ring in colours]
    widths = [1.3 if ring == "black" else 0.5 for ring in rings]
    ax.add_collection(
        PatchCollection(slices, facecolors=fills, edgecolors=rings, linewidths=widths, zorder=2)
    )
    ax.set(xlim=(-0.1, 1.1), ylim=(-0.06, 1.08), aspect="equal")
    ax.set_axis_off()

    omitted = [f"one edge in {stride} drawn"] * (stride > 1)
    if names is not None:
        by_importance = sorted(net, key=lambda node: (-len(groups[node]), -net.degree(node)))
        if _label(ax, [(points[node], names[node]) for node in by_importance], radius) < len(net):
            omitted.append("names where there is room")
    return omitted


def _label(ax: Axes, named_points: list[tuple[Array, object]], radius: float) -> int:
    """Writes each name above or below its node, unless it would cover an earlier one."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    height = 1.25 * _FONT_SIZE / 72 * 1.2 / (min(ax.bbox.size) / ax.figure.dpi)
    outline, taken = [withStroke(linewidth=2, foreground="white")], list[Any]()
    for (x, y), name in named_points[:_MOST_LABELS]:
        text = literal(name)
        width = 0.5 * height * len(text)
        for bottom in (y + radius, y - radius - height):
            box = Bbox.from_bounds(x - width / 2, bottom, width, height)
            if box.count_overlaps(taken) == 0:
                taken.append(box)
                style = {"ha": "center", "va": "center", "fontsize": _FONT_SIZE}
                ax.text(x, bottom + height / 2, text, path_effects=outline, zorder=3, **style)
                break
    return len(taken)
