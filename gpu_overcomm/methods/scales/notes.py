"""What a cover's notes say about its scale, and about how far to trust it."""

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.wording import counted, option, shown

Notes = tuple[str, ...]

DOUBTS = {
    "chance": (
        "no level is steadier than chance, so the graph may have no real communities, or too few "
        "edges to show them"
    ),
    "cloud": (
        "no level is steadier than chance cuts through one smooth cloud of points, so the graph "
        "may have no real communities: these borders are arbitrary"
    ),
    "tree": (
        "the graph is nearly a tree, so no edge can be held back to test a level, and other cuts "
        "would serve about as well as these"
    ),
    "unsteady": (
        "even the steadiest level is unsteady: less than half of a community comes back when a "
        "tenth of the edges is left out"
    ),
}


def name_of(scale: Scale) -> str:
    if scale.resolution is None:
        return "the dense cores"
    if scale.resolution < 2 * tuning.WHOLE_RESOLUTION:
        return "the connected components"
    return "resolution " + np.format_float_positional(
        scale.resolution, 3, fractional=False, trim="-"
    )


def on_level(scale: Scale, stability: float) -> Notes:
    return (name_of(scale) + f", stability {stability:.2f}" * (stability > 0),)


def on_doubt(scale: Scale | None) -> Notes:
    return (DOUBTS[scale.doubt],) if scale and scale.doubt in DOUBTS else ()


def on_runner_up(scale: Scale, stability: float, n_communities: int) -> Notes:
    way = "`ego_splitting`" if scale.resolution is None else option("resolution")
    return (
        f"the runner-up is nearly as steady ({stability:.2f}): {name_of(scale)}, with about "
        f"{n_communities:,} communities, which {way} gives",
    )


def on_other_parts(share: float) -> Notes:
    said = f"separate parts with {share:.0%} of the edges have scales of their own"
    return (said,) if share >= 1 - tuning.NEARLY_ALL else ()


def on_left_out(n_nodes: int) -> Notes:
    said = f"{counted(n_nodes, 'node')} outside the cores, which {option('complete')} places"
    return (said,) if n_nodes > 0 else ()


def on_scraps(n_nodes: int) -> Notes:
    said = f"{counted(n_nodes, 'node')} left out, in components too small for so few communities"
    return (said,) if n_nodes > 0 else ()


def on_shattering(n_merged: int, n_placed: int, least_size: int) -> Notes:
    said = (
        f"this resolution leaves {n_merged:,} of {n_placed:,} nodes in no group of {least_size}, "
        f"which is {option('min_size')}, so their groups were merged until they were that large"
    )
    return (said,) if 2 * n_merged > n_placed else ()


def on_nothing(min_size: int) -> Notes:
    return (f"no connected part has {min_size} nodes, which is {option('min_size')}",)


def on_count(count: int, wanted: int) -> Notes:
    cause = (
        "that the graph allows, since a community must be connected"
        if count > wanted
        else f"that was found, since finer groups fall apart or are below {option('min_size')}"
    )
    return (f"{count:,} is the nearest to {wanted:,} {cause}",) * (count != wanted)


def on_weights(n_effective: float, n_edges: int) -> Notes:
    said = (
        f"the heaviest weights outweigh all the rest, so that {n_edges:,} edges count as about "
        f"{n_effective:,.0f}: take their logarithm, or use --unweighted (weight=False in Python)"
    )
    return (said,) if n_effective < tuning.FEW_EFFECTIVE_EDGES * n_edges else ()


def on_division(n_large: int, n_parts: int, max_size: int) -> Notes:
    large = counted(n_large, "community", "communities")
    return (f"{large} of more than {max_size:,} nodes divided into {n_parts:,}",)


def on_size_level(largest: int) -> Notes:
    return (f"divided for {option('max_size')}, into no more than {counted(largest, 'node')}",)


def on_features(share: float, agreement: float, is_formless: bool, n_without: int) -> Notes:
    said = [f"the features count for {share:.0%} and the edges for {1 - share:.0%}"]
    if is_formless:
        said.append(
            "the edges show no communities of their own, so they cannot vouch for the features"
        )
    elif agreement < tuning.DISAGREEING:
        said.append(
            f"the features and the edges disagree: groups of alike nodes foretell the edges "
            f"{agreement:.0%} as well as the edges' own do, and {option('feature_weight')} sets "
            "the balance"
        )
    return (*said, *[f"{counted(n_without, 'node')} without features"] * (n_without > 0))


def on_unused(names: tuple[object, ...]) -> Notes:
    said = f"{shown(list(names))} unused, since linked nodes are no more alike in them than others"
    return (said,) * bool(names)


ON_CONFIDENCE = "confidence tells whether a membership would repeat, and not whether it is true"
