"""`gpu-overcomm plot`."""

from typing import Annotated, Any

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm import checks, data
from gpu_overcomm.cli.covers import cover_argument, cover_or_levels
from gpu_overcomm.cli.options import By, CoverFormat, CoverGroup, Reading, text_option
from gpu_overcomm.errors import InputError

_SIZES = {
    "communities": (8, 7),
    "overview": (8, 7),
    "levels": (7, 4),
    "ego-net": (8, 7),
    "personas": (12, 6.4),
    "sizes": (5.5, 4),
    "memberships": (5.5, 4),
    "benchmark": (7, 5),
}
_GRAPH = "The graph, or for --kind benchmark the JSON of `bench`."
_AROUND = "Draw this node's surroundings. Give it again for several."
_COVER = "Its communities. By default, those of ego-splitting."


def plot(
    graph: Annotated[str, Argument(metavar="GRAPH", help=_GRAPH)],
    cover: Annotated[str | None, Argument(metavar="[COVER]", help=_COVER)] = None,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="PNG, SVG or PDF.")],
    kind: Annotated[str, text_option("NAME", f"{', '.join(_SIZES)}.")] = "communities",
    around: Annotated[list[str] | None, text_option("NODE", _AROUND)] = None,
    only: Annotated[
        str | None, text_option("NUMBERS", "Draw these communities, as in 0,3.")
    ] = None,
    max_nodes: Annotated[int | None, Option(min=1, help="The most nodes to draw.")] = None,
    by: By = None,
    labels: Annotated[bool, Option(help="Write the nodes' names.")] = True,
    seed: Annotated[int, Option(help="The seed of the layout and of any split.")] = 0,
    cover_format: CoverFormat = None,
    cover_group: CoverGroup = None,
    reading: Reading,
) -> None:
    """Draw a graph's communities or personas, or a chart."""

    checks.one_of("--kind", kind, _SIZES)
    oc.plot.figures.check_drawable(output, graph)
    ax = oc.plot.figures.offscreen_axes(_SIZES[kind])
    if kind == "benchmark":
        return oc.plot.figures.save(oc.plot.benchmark(graph, ax=ax), output)
    if kind == "ego-net" and not around:
        raise InputError("--kind ego-net needs --around NODE")
    if by is not None and (kind not in ("communities", "overview") or only or around):
        raise InputError("--by colours the overview, so it goes with no other picture")
    if only is not None and not all(each.strip().isdecimal() for each in only.split(",")):
        raise InputError(f"--only takes numbers with commas between, not {only!r}")

    loaded = reading.graph(graph, "cpu")
    options: dict[str, Any] = {"labels": labels, "seed": seed, "ax": ax}
    options |= {"max_nodes": max_nodes} if max_nodes else {}
    if kind == "ego-net" and around:
        return oc.plot.figures.save(oc.plot.ego_net(loaded, around[-1], **options), output)
    if kind == "personas":
        return oc.plot.figures.save(
            oc.plot.personas(loaded, around=around or None, **options), output
        )
    if kind == "levels":
        levels: Any = (
            oc.hierarchy(loaded, seed=seed)
            if cover is None
            else cover_or_levels(cover, None, None, loaded)
        )
        if not isinstance(levels, oc.Hierarchy):
            raise InputError(f"{cover} holds one cover. `communities --levels` writes every level")
        return oc.plot.figures.save(oc.plot.levels(levels, ax=ax), output)
    found = (
        oc.ego_splitting(loaded, seed=seed)
        if cover is None
        else cover_argument(cover, "cover", cover_format, cover_group, loaded)
    )
    if kind == "overview" or by is not None:
        options.pop("max_nodes", None)
        return oc.plot.figures.save(oc.plot.overview(loaded, found, by=by, **options), output)
    if kind == "communities":
        numbers = None if only is None else map(int, only.split(","))
        return oc.plot.figures.save(
            oc.plot.communities(loaded, found, only=numbers, around=around or None, **options),
            output,
        )
    in_graph = oc.Cover.from_record(data.groups.cover_in(loaded.record, found))
    return oc.plot.figures.save(getattr(oc.plot, kind)(in_graph, ax=ax), output)
