"""`gpu-overcomm score`."""

import json
import sys
from typing import Annotated

from typer import Argument, Option

import gpu_overcomm as oc
from gpu_overcomm.cli.covers import cover_argument
from gpu_overcomm.cli.options import CoverFormat, CoverGroup, Reading
from gpu_overcomm.errors import InputError


def score(
    found: Annotated[str, Argument(metavar="FOUND", help="The communities that a method found.")],
    truth: Annotated[str | None, Argument(metavar="[TRUTH]", help="The true communities.")] = None,
    *,
    graph: Annotated[
        str | None,
        Option(
            metavar="FILE", help="The graph. With a truth, nodes in no community then count too."
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the scores as JSON.")] = False,
    found_format: CoverFormat = None,
    truth_format: CoverFormat = None,
    found_group: CoverGroup = None,
    truth_group: CoverGroup = None,
    reading: Reading,
) -> None:
    """Compare found communities with true ones, or without those, with their graph."""

    if truth is None:
        if graph is None:
            raise InputError(
                "give the true communities, or --graph for the measures that need none"
            )
        alone = reading.graph(graph, "cpu")
        _score_alone(
            alone, cover_argument(found, "found", found_format, found_group, alone), as_json
        )
        return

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
        "matching_ratio": oc.metrics.matching_ratio(*covers),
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
        f"matching      {scores['matching_ratio']:.4f}  the true ones, matched one to one\n"
        f"Jaccard       {scores['jaccard']:.4f}  the share of exact matches"
    )


def _score_alone(graph: "oc.Graph", cover: "oc.Cover", as_json: bool) -> None:
    fit = oc.metrics.structure.fit(graph, cover)
    if as_json:
        return print(json.dumps(fit | {"n_found": len(cover), "n_nodes": graph.n_nodes}))
    return print(
        f"communities    {len(cover):,}\n"
        f"modularity     {fit['modularity']:.4f}  the edges inside them, beyond chance\n"
        f"nodes covered  {fit['node_coverage']:.4f}  the share in a community\n"
        f"edges covered  {fit['edge_coverage']:.4f}  the share with both ends in one"
    )
