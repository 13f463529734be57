"""The map of a cover: a circle for each community, near those that it is most linked to.

The static overview and the report both draw it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.metrics.survey import Survey
from gpu_overcomm.plot.figures import COLOURS, OTHER
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import TEXT

MOST_CIRCLES = 200
_LINKS_EACH = 3
_MOST_LABELS = 28
_CODE = r"^-?\d+$|[ACGT]{10}|\d{6}|[0-9a-f]{16}"
_FILLED = 0.25  # the share of the unit square that the circles take
_SMALLEST_RADIUS, _LARGEST_RADIUS = 0.006, 0.13


@dataclass(frozen=True)
class Map:
    """Circles lie in the unit square, largest first. Links name circles by their rows."""

    circles: Frame  # community, x, y, radius, colour, family
    links: Frame  # first, second, shared (members), pull (from 0 to 1), width (in points)
    legend: dict[str, str]  # the colour of each attribute value, if they go by one


def map_of(survey: Survey, most: int, seed: int, values: Frame | None = None) -> Map:
    """Of the `most` largest communities. `values` has each one's attribute value, or a gap."""
    import networkx

    numbers = np.argsort(-survey.sizes, kind="stable")[:most]
    links = _links(survey, numbers)
    net = networkx.empty_graph(len(numbers))
    net.add_weighted_edges_from(links[["first", "second", "pull"]].itertuples(index=False))
    families = _families(net, seed)
    sizes = np.maximum(survey.sizes[numbers], 1)
    radii = np.sqrt(sizes / max(sizes.sum(), 1) * _FILLED / np.pi)
    radii = np.maximum(radii * min(1, _LARGEST_RADIUS / radii.max(initial=1e-9)), _SMALLEST_RADIUS)
    points, radii = _placed(net, families, radii, seed)

    legend: dict[str, str] = {}
    if values is None:
        groups = np.arange(len(numbers)) if len(numbers) <= len(COLOURS) else families
        colours = [COLOURS[group % len(COLOURS)] for group in groups]
    else:
        colours, legend = _by_value(values.iloc[numbers], sizes)
    columns = {"community": numbers, "x": points[:, 0], "y": points[:, 1], "radius": radii}
    return Map(pd.DataFrame(columns | {"colour": colours, "family": families}), links, legend)


def _links(survey: Survey, numbers: Array) -> Frame:
    close = survey.close_sets(_LINKS_EACH, among=numbers)
    own, rank = np.nonzero(close.sets >= 0)
    other, ties = close.sets[own, rank], close.ties[own, rank]
    columns = {
        "first": np.minimum(own, other),
        "second": np.maximum(own, other),
        "shared": close.shared[own, rank],
        # Each community's closest pulls fully, lest small ones drift to the rim.
        "pull": ties / close.ties[own, 0],
        "ties": ties,
    }
    links = pd.DataFrame(columns).groupby(["first", "second"], as_index=False).max()
    return links.assign(width=0.4 + 4 * np.sqrt(links["ties"] / links["ties"].max()))


def _families(net: Any, seed: int) -> Array:
    """Groups of communities that link among themselves, numbered from the largest."""
    from networkx.algorithms.community import louvain_communities

    families = np.zeros(len(net), int)
    found = louvain_communities(net, resolution=0.7, seed=seed) if len(net) else []
    for number, family in enumerate(sorted(found, key=lambda each: (-len(each), min(each)))):
        families[list(family)] = number
    return families


def _placed(net: Any, families: Array, radii: Array, seed: int) -> tuple[Array, Array]:
    """The centres and the radii, once no circles overlap and all fit the square."""
    import networkx

    if len(net) < 2:
        return np.full((len(net), 2), 0.5), radii
    # Unseen nodes gather each family, and hold loose parts near.
    frame = networkx.Graph(net)
    frame.add_weighted_edges_from((-2 - family, node, 0.6) for node, family in enumerate(families))
    frame.add_weighted_edges_from((-1, node, 0.08) for node in net)
    places = networkx.spring_layout(frame, k=1.3 / np.sqrt(len(frame)), seed=seed, iterations=90)
    points = np.array([places[node] for node in net])
    points -= np.median(points, axis=0)
    # Distances from the middle are evened out, or a few far circles would squeeze all the rest.
    distances = np.hypot(*points.T).clip(min=1e-9)
    areas = (radii + radii.mean())[order := np.argsort(distances)] ** 2
    points[order] *= (
        0.46 * np.sqrt((np.cumsum(areas) - areas / 2) / areas.sum()) / distances[order]
    )[:, None]

    room = radii[:, None] + radii + 0.6 * radii.mean()
    np.fill_diagonal(room, 0)
    yielding = radii**2 / (radii[:, None] ** 2 + radii**2)  # the smaller circle gives way
    spots = points[:, 0] + 1j * points[:, 1]
    for _ in range(200):
        apart = spots[:, None] - spots
        gaps = np.abs(apart).clip(min=1e-9)
        if (overlaps := (room - gaps).clip(min=0)).max() < 0.3 * radii.mean():
            break
        spots = spots + (apart / gaps * overlaps * yielding).sum(1) * 0.7
    points = np.column_stack([spots.real, spots.imag])
    low, high = (points - radii[:, None]).min(0), (points + radii[:, None]).max(0)
    scale = 1 / max((high - low).max(), 0.9)
    return (points - (low + high) / 2) * scale + 0.5, radii * scale


def _by_value(values: Frame, sizes: Array) -> tuple[list[str], dict[str, str]]:
    texts = [None if pd.isna(value) else str(value) for value in values]
    totals = pd.Series(sizes).groupby(pd.Series(texts, dtype=object)).sum()
    commonest = totals.sort_values(ascending=False, kind="stable").index
    legend = dict(zip(commonest, COLOURS, strict=False))
    return [legend.get(text, OTHER) for text in texts], legend


def titles_of(survey: Survey, names: Frame, values: Frame | None = None) -> Array:
    """What to call each community: its value if that is a word, or its most central member.

    A number or a code, such as a cell's barcode, would tell a reader nothing, and gives "".
    """
    titles, is_filled = np.full(len(survey.sizes), "", object), survey.sizes > 0
    central = survey.members[survey.by_centrality[survey.sets.offsets[:-1][is_filled]]]
    titles[is_filled] = (
        names.iloc[central].mask(lambda each: each.str.contains(_CODE), "").to_numpy()
    )
    if values is not None:
        words = values.astype(TEXT).mask(values.isna(), "")
        is_word = words.str.contains(r"[^\d\s.,+-]").to_numpy() | (titles == "")
        titles = np.where(is_word & (words != ""), words.to_numpy(object), titles)
    return titles


def labels_for(found: Map, titles: Array, tags: Array, letter: float) -> dict[int, str]:
    """Text for some rows of the circles, largest first. `letter` is a line's height.

    It is the community's number or name in `tags`, and if there is room its title.
    """
    labels: dict[int, str] = {}
    taken = np.zeros((0, 4))
    for row, (number, x, y) in enumerate(found.circles[["community", "x", "y"]].itertuples(False)):
        tag, title = f"#{tags[number]}", titles[number]
        texts = [f"{tag} {title if len(title) < 19 else title[:17] + '…'}".strip(), tag]
        for text in texts:
            across, up = 0.3 * letter * (len(text) + 1), 0.9 * letter
            box = np.array([x - across, y - up, x + across, y + up])
            if not ((box[:2] < taken[:, 2:]) & (taken[:, :2] < box[2:])).all(1).any():
                taken, labels[row] = np.vstack([taken, box]), text
                break
        if len(labels) == _MOST_LABELS:
            break
    return labels
