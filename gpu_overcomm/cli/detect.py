"""`gpu-overcomm detect`."""

import time
import warnings
from typing import Annotated, Any

import gpu_overcomm as oc
from gpu_overcomm import checks, io
from gpu_overcomm.cli.method_options import Detecting, Lifting, Splitting, Spreading
from gpu_overcomm.cli.options import (
    GraphPath,
    GuardFormulas,
    Output,
    OutputFormat,
    Reading,
    Running,
    accepted,
    given,
    text_option,
)
from gpu_overcomm.cli.spreading import cluster_options
from gpu_overcomm.cli.summary import cover_counts, size_of
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.ego_splitting.presets import preset_named
from gpu_overcomm.wording import INTERSECTION_NEEDS, counted

METHODS = {
    "ego-splitting": "ego_splitting",
    "fast-leader-follower": "fast_leader_follower",
    "leader-follower": "leader_follower",
    "clique": "clique_communities",
    "dense": "dense_communities",
    "sparse": "sparse_communities",
    "self-determined": "self_determined_communities",
    "intersection": "intersection_communities",
}


def detect(
    graph: GraphPath,
    *,
    output: Output = "-",
    method: Annotated[str, text_option("NAME", f"{', '.join(METHODS)}.")] = "ego-splitting",
    splitting: Splitting,
    detecting: Detecting,
    lifting: Lifting,
    spreading: Spreading,
    running: Running,
    reading: Reading,
    output_format: OutputFormat = None,
    guard_formulas: GuardFormulas = True,
) -> None:
    """Run one paper's method, with all its options.

    For an ordinary graph, start with the command `communities`.
    """

    function = getattr(oc, METHODS[checks.one_of("--method", method, METHODS)])
    options = given(splitting) | given(detecting) | running.start()
    if method == "intersection" and None in (detecting.n_communities, detecting.memberships):
        needs = "--method intersection needs --n-communities and --memberships"
        raise InputError(f"{needs}. {INTERSECTION_NEEDS}")
    accepted(function, options, f"--method {method}")
    if given(lifting) and (method != "self-determined" or lifting.lift is None):
        raise InputError("--lift and its options go together, with --method self-determined")
    output_format = io.cover_format_for(output, output_format)
    io.check_cover_path(output, graph)

    started = time.perf_counter()
    if given(spreading):
        if method != "ego-splitting":
            raise InputError("of the papers' methods, a cluster runs only ego-splitting")
        cover = oc.distributed.ego_splitting(
            graph, **cluster_options(options, reading, spreading, output_format)
        )
        size, notes, where = counted(len(cover.nodes), "node"), (), "Dask"
    else:
        loaded = _load(graph, method, options, reading, lifting)
        if method == "ego-splitting":
            options["weight"] = loaded.weighted
        options["device"] = running.chosen(loaded, method)
        with warnings.catch_warnings():
            if not running.quiet:
                warnings.simplefilter("ignore", UserWarning)  # the summary repeats them
            cover = function(loaded, **options)
        size, notes, where = size_of(loaded), loaded.notes, running.place(options["device"])
    written = cover.write(output, format=output_format, guard_formulas=guard_formulas)
    is_plain_graph = method != "self-determined" or lifting.lift is not None
    if is_plain_graph and 4 * int((cover.membership_counts == 0).sum()) > len(cover.nodes):
        written += ("to place nearly every node, use `gpu-overcomm communities`",)

    running.say(
        f"{size}: {cover_counts(cover)}; {where}, {time.perf_counter() - started:.2f} s",
        (*notes, *cover.notes, *written),
    )


def _load(
    path: str, method: str, options: dict[str, Any], reading: Reading, lifting: Lifting
) -> Any:
    """The input in the form that the method takes."""

    if method == "intersection":
        return reading.graph(path, "cpu", multigraph=True)
    if method == "self-determined":
        if lifting.lift is None:
            return reading.affinities(path)
        graph = reading.graph(path, "cpu", directed=bool(lifting.directed))
        chosen: dict[str, Any] = given(lifting) | {
            name: options.get(name) for name in ("device", "threads", "progress")
        }
        return oc.lift(graph, chosen.pop("lift"), seed=options.get("seed", 0), **chosen)
    if method != "ego-splitting" and reading.asked_weight:
        raise InputError(f"--method {method} does not use weights")
    weighs = method == "ego-splitting" and preset_named(options.get("preset", "default")).weighted
    return reading.graph(path, options["device"], uses_weights=weighs)
