"""`gpu-overcomm score`."""

import json
import sys
from typing import Annotated

from typer import Argument, Option

from gpu_overcomm.cli.options import Reading, text_option

_COVER_FORMATS = "snap, csv, parquet, json or lfr."


def score(
    found: Annotated[str, Argument(metavar="FOUND", help="The communities that a method found.")],
    truth: Annotated[str, Argument(metavar="TRUTH", help="The true communities.")],
    *,
    graph: Annotated[
        str | None,
        Option(metavar="FILE", help="The graph, so that nodes in no community count too."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the scores as JSON.")] = False,
    found_format: Annotated[str | None, text_option("NAME", _COVER_FORMATS)] = None,
    truth_format: Annotated[str | None, text_option("NAME", _COVER_FORMATS)] = None,
    reading: Reading,
) -> None:
    """Compare found communities with true ones."""
    from gpu_overcomm import metrics
    from gpu_overcomm.io.covers import read_cover
    from gpu_overcomm.metrics.comparison import Comparison

    covers = read_cover(found, format=found_format), read_cover(truth, format=truth_format)
    pair = Comparison(*covers)
    n_nodes = pair.n_nodes
    if graph is not None:
        nodes = reading.graph(graph, "cpu", uses_weights=False).nodes
        n_nodes = Comparison([nodes], [pair.ids]).n_nodes
    if pair.trivial_score is None and len(pair.overlaps[0]) == 0:
        print("warning: the two files share no node. Do they use the same ids?", file=sys.stderr)

    scores = {
        "f1": metrics.f1(*covers),
        "symmetric_f1": metrics.symmetric_f1(*covers),
        "nmi": metrics.nmi(*covers, n_nodes),
        "omega": metrics.omega(*covers, n_nodes),
        "jaccard": metrics.jaccard(*covers),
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
