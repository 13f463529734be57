"""`gpu-overcomm plot`."""

from typing import Annotated, Any

from typer import Argument, Option

from gpu_overcomm import checks
from gpu_overcomm.cli.options import Reading, text_option
from gpu_overcomm.errors import InputError

_SIZES = {
    "communities": (8, 7),
    "ego-net": (8, 7),
    "personas": (12, 6.4),
    "sizes": (5.5, 4),
    "memberships": (5.5, 4),
    "benchmark": (7, 5),
}
_GRAPH = "The graph, or for --kind benchmark the JSON of `bench`."
_COVER = "Its communities. By default, those of ego-splitting."


def plot(
    graph: Annotated[str, Argument(metavar="GRAPH", help=_GRAPH)],
    cover: Annotated[str | None, Argument(metavar="[COVER]", help=_COVER)] = None,
    *,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="PNG, SVG or PDF.")],
    kind: Annotated[str, text_option("NAME", f"{', '.join(_SIZES)}.")] = "communities",
    around: Annotated[str | None, text_option("NODE", "Draw this node's surroundings.")] = None,
    only: Annotated[
        str | None, text_option("NUMBERS", "Draw these communities, as in 0,3.")
    ] = None,
    max_nodes: Annotated[int | None, Option(min=1, help="The most nodes to draw.")] = None,
    labels: Annotated[bool, Option(help="Write the nodes' names.")] = True,
    seed: Annotated[int, Option(help="The seed of the layout and of any split.")] = 0,
    reading: Reading,
) -> None:
    """Draw a graph's communities or personas, or a chart."""
    import gpu_overcomm as oc
    from gpu_overcomm.cover import Cover, sets_in
    from gpu_overcomm.plot import figures

    checks.one_of("--kind", kind, _SIZES)
    figures.check_drawable(output, graph)
    ax = figures.offscreen_axes(_SIZES[kind])
    if kind == "benchmark":
        return figures.save(oc.plot.benchmark(graph, ax=ax), output)
    if kind == "ego-net" and around is None:
        raise InputError("--kind ego-net needs --around NODE")
    if only is not None and not all(each.strip().isdecimal() for each in only.split(",")):
        raise InputError(f"--only takes numbers with commas between, not {only!r}")

    loaded = reading.graph(graph, "cpu")
    options: dict[str, Any] = {"labels": labels, "seed": seed, "ax": ax}
    options |= {"max_nodes": max_nodes} if max_nodes else {}
    if kind == "ego-net":
        return figures.save(oc.plot.ego_net(loaded, around, **options), output)
    if kind == "personas":
        return figures.save(oc.plot.personas(loaded, around=around, **options), output)
    found = oc.ego_splitting(loaded, seed=seed) if cover is None else oc.read_cover(cover)
    if kind == "communities":
        numbers = None if only is None else map(int, only.split(","))
        return figures.save(
            oc.plot.communities(loaded, found, only=numbers, around=around, **options), output
        )
    return figures.save(
        getattr(oc.plot, kind)(Cover._of(sets_in(loaded, found), loaded), ax=ax), output
    )
