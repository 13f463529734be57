"""`gpu-overcomm score`."""

import json
import sys
from typing import Annotated

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm.cli.covers import cover_argument
from gpu_overcomm.cli.options import CoverFormat, CoverGroup, Reading


def score(
    found: Annotated[str, Argument(metavar="FOUND", help="The communities that a method found.")],
    truth: Annotated[str, Argument(metavar="TRUTH", help="The true communities.")],
    *,
    graph: Annotated[
        str | None,
        Option(metavar="FILE", help="The graph, so that nodes in no community count too."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the scores as JSON.")] = False,
    found_format: CoverFormat = None,
    truth_format: CoverFormat = None,
    found_group: CoverGroup = None,
    truth_group: CoverGroup = None,
    reading: Reading,
) -> None:
    """Compare found communities with true ones."""

    loaded = None if graph is None else reading.graph(graph, "cpu", uses_weights=False)
    covers = (
        cover_argument(found, "found", found_format, found_group, loaded),
        cover_argument(truth, "truth", truth_format, truth_group, loaded),
    )
    pair = oc.metrics.comparison.Comparison(*covers)
    n_nodes = pair.n_nodes
    if loaded is not None:
        n_nodes = oc.metrics.comparison.Comparison([loaded.nodes], [pair.ids]).n_nodes
    if pair.trivial_score is None and len(pair.overlaps[0]) == 0:
        print("warning: the two files share no node. Do they use the same ids?", file=sys.stderr)

    scores = {
        "f1": oc.metrics.f1(*covers),
        "symmetric_f1": oc.metrics.symmetric_f1(*covers),
        "nmi": oc.metrics.nmi(*covers, n_nodes),
        "omega": oc.metrics.omega(*covers, n_nodes),
        "jaccard": oc.metrics.jaccard(*covers),
    }
    if as_json:
        counts = {"n_found": len(covers[0]), "n_true": len(covers[1]), "n_nodes": n_nodes}
        print(json.dumps(scores | counts))
        return
    universe = "in either file; --graph counts all" if graph is None else "of the graph"
    print(
        f"communities   {len(covers[0]):,} found, {len(covers[1]):,} true\n"
        f"F1            {scores['f1']:.4f}  averaged over the found communities\n"
        f"symmetric F1  {scores['symmetric_f1']:.4f}  a trivial cover can reach 0.5\n"
        f"NMI           {scores['nmi']:.4f}  over the {n_nodes:,} nodes {universe}\n"
        f"omega         {scores['omega']:.4f}\n"
        f"Jaccard       {scores['jaccard']:.4f}  the share of exact matches"
    )
