"""What a cover's notes say about its scale, and about how far to trust it. None changes it."""

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.parts import MAIN
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.primitives import csr
from gpu_overcomm.wording import counted, option, shown

Notes = tuple[str, ...]
_MOST_NAMED = 20

DOUBTS = {
    "chance": (
        "no level is steadier than chance, so the graph may have no real communities, or too few "
        "edges to show them"
    ),
    "cloud": (
        "no level is steadier than chance cuts through one smooth cloud of points, so the graph "
        "may have no real communities: these borders are arbitrary"
    ),
    "tree": ("the graph is nearly a tree, so other cuts would serve about as well as these"),
    "unsteady": (
        "even the steadiest level is unsteady: under a third of a community comes back at the "
        "resolutions next to its own"
    ),
}


def doubt_of(searched: Search) -> str | None:
    """Why the main part's level should not be trusted, as a key of DOUBTS."""
    job, parts, *_, table, verdict = searched
    chosen, is_random = verdict.chosen[MAIN], verdict.is_random[MAIN]
    persistence = table.persistence[chosen, MAIN] if chosen >= 0 else 1
    is_tree = parts.n_arcs[MAIN] < tuning.TREE_DEGREE * parts.sizes[MAIN]
    doubts = {
        "tree": is_tree and (is_random or persistence < tuning.FIRM),
        "chance": is_random and not job.of_points,
        "cloud": is_random or verdict.is_cloud[MAIN],
        "unsteady": persistence < tuning.UNSTEADY,
    }
    return next((name for name, holds in doubts.items() if holds), None)


def name_of(scale: Scale) -> str:
    if scale.min_density:
        return f"groups with a density of {scale.min_density:g} or more"
    if scale.resolution is None:
        return "the dense cores"
    if scale.resolution < 2 * tuning.WHOLE_RESOLUTION:
        return "the connected components"
    return "resolution " + np.format_float_positional(
        scale.resolution, 3, fractional=False, trim="-"
    )


def on_level(scale: Scale) -> Notes:
    return (name_of(scale) + (f", stability {scale.stability:.2f}" if scale.stability else ""),)


def on_doubt(scale: Scale | None) -> Notes:
    return (DOUBTS[scale.doubt],) if scale and scale.doubt in DOUBTS else ()


def on_runner_up(scale: Scale, n_communities: int) -> Notes:
    way = "`ego_splitting`" if scale.resolution is None else option("resolution")
    return (
        f"the runner-up has stability {scale.stability:.2f}: {name_of(scale)}, with about "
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


def on_weights(job: Job) -> Notes:
    """Uneven edges amount to (sum of weights)^2 / sum of squares equal ones."""
    if not job.is_weighted:
        return ()
    squares, n_edges = max(job.edges.summed(csr.total_squared_weight), 1), job.edges.n_arcs // 2
    n_effective = job.edges.null_model.volume**2 / squares / csr.UNIT / 2
    said = (
        f"the heaviest weights outweigh all the rest, so that {n_edges:,} edges count as about "
        f"{n_effective:,.0f}: take their logarithm, or use --unweighted (weight=False in Python)"
    )
    return (said,) if n_effective < tuning.HARDLY_ANY * n_edges else ()


def on_division(n_large: int, n_parts: int, max_size: int) -> Notes:
    large = counted(n_large, "community", "communities")
    return (f"{large} of more than {max_size:,} nodes divided into {n_parts:,}",)


def on_no_tree(may_have_lost_size: bool) -> str:
    lost = f", and record no {option('max_size')}, so give any that they had"
    return "the earlier communities were no tree with levels" + lost * may_have_lost_size


def on_size_level(largest: int) -> Notes:
    return (f"divided for {option('max_size')}, into no more than {counted(largest, 'node')}",)


def on_features(share: float, agreement: float, is_formless: bool, n_without: int) -> Notes:
    said = [f"the features count for {share:.0%} and the edges for {1 - share:.0%}"]
    if is_formless:
        said.append("the edges show no communities of their own, so they cannot judge the features")
    elif agreement < 0.75 * tuning.AGREEING:
        said.append(
            f"the features and the edges disagree: groups of alike nodes hold the edges "
            f"{agreement:.0%} as well as the edges' own do, and {option('feature_weight')} sets "
            "the balance"
        )
    return (*said, *[f"{counted(n_without, 'node')} without features"] * (n_without > 0))


def on_unused(names: tuple[object, ...]) -> Notes:
    said = f"{shown(list(names))} unused, since linked nodes are no more alike in them than others"
    return (said,) * bool(names)


def on_known_count(count: int) -> Notes:
    return (f"the known groups make it {counted(count, 'community', 'communities')}",)


def on_contradicted(nodes: list[object]) -> Notes:
    listed = ", ".join(map(shown, nodes[:_MOST_NAMED])) + ", ..." * (len(nodes) > _MOST_NAMED)
    said = (
        f"the edges contradict {counted(len(nodes), 'known node')}, more tied to another community"
    )
    return (f"{said}: {listed}",) * bool(nodes)


ON_CONFIDENCE = "confidence tells whether a membership would repeat, and not whether it is true"
