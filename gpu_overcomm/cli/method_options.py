"""The options of the methods, under their Python names. None leaves the method's default."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from gpu_overcomm.cli.options import Seed, text_option


def _flag(name: str, help: str) -> Any:
    return Option(f"--{name}", help=help)


@dataclass
class Splitting:
    """What `persona_graph` takes."""

    preset: Annotated[str | None, text_option("NAME", "default, paper or thorough.")] = None
    local_clustering: Annotated[
        str | None, text_option("NAME", "For ego-nets: label-propagation or components.")
    ] = None
    local_alpha: Annotated[
        float | None, Option(help="The penalty for a missing edge, in ego-nets.")
    ] = None
    max_neighbors: Annotated[
        int | None, Option(help="A node with more is sampled down.  [default: 2000]")
    ] = None
    seed: Seed = None


@dataclass
class Detecting:
    """What the methods of `detect` take besides."""

    min_size: Annotated[int | None, Option(help="Smaller communities are dropped.")] = None
    global_clustering: Annotated[
        str | None,
        text_option("NAME", "For personas: label-propagation, components, leiden or louvain."),
    ] = None
    global_alpha: Annotated[float | None, Option(help="The same among personas.")] = None
    finish: Annotated[bool | None, _flag("finish", "Cover what is left by the fast method.")] = None

    max_size: Annotated[int | None, Option(help="The largest community to look for.")] = None
    alpha: Annotated[
        float | None, Option(help="dense: the density. self-determined: a member's share of votes.")
    ] = None
    epsilon: Annotated[float | None, Option(help="The gap between members and outsiders.")] = None
    relaxed: Annotated[bool | None, _flag("relaxed", "Ask for no gap.")] = None
    own_edges: Annotated[
        float | None,
        Option(help="Drop a set with less of its edges to itself. 0 keeps all.  [default: 0.2]"),
    ] = None
    robust: Annotated[bool | None, _flag("robust", "dense: allow for unequal affinities.")] = None
    size: Annotated[int | None, Option(help="sparse: the size of a community.")] = None
    b: Annotated[float | None, Option(help="sparse: the density times the root of the size.")] = (
        None
    )
    beta: Annotated[float | None, Option(help="An outsider's most votes.")] = None
    theta: Annotated[float | None, Option(help="Votes cast over size.")] = None

    search: Annotated[str | None, text_option("NAME", "guided or exhaustive.")] = None
    sample_size: Annotated[int | None, Option(help="The nodes in a search's sample.")] = None
    subset_size: Annotated[int | None, Option(help="The nodes in a search's subsets.")] = None
    anchor_size: Annotated[int | None, Option(help="The nodes whose neighbours are sampled.")] = (
        None
    )
    samples: Annotated[int | None, Option(help="Samples of each guess.")] = None
    budget: Annotated[int | None, Option(help="The most subsets for an exhaustive search.")] = None

    n_communities: Annotated[int | None, Option(help="How many in all.")] = None
    memberships: Annotated[int | None, Option(help="How many at a node.")] = None
    solver: Annotated[str | None, text_option("NAME", "sdp or spectral.")] = None
    tolerance: Annotated[float | None, Option(help="The SDP's residuals.")] = None
    max_steps: Annotated[int | None, Option(help="The SDP's steps.")] = None


@dataclass
class Lifting:
    """What `lift` takes, for self-determined communities in a graph."""

    lift: Annotated[
        str | None,
        text_option("NAME", "For a graph: direct, shortest-path, pagerank or resistance."),
    ] = None
    directed: Annotated[
        bool | None,
        Option("--directed/--undirected", help="Whether the lifting follows direction."),
    ] = None
    max_choices: Annotated[int | None, Option(help="The affinities that a member keeps.")] = None
    damping: Annotated[float | None, Option(help="PageRank's chance of walking on.")] = None


@dataclass
class Spreading:
    """What the methods in `distributed` take besides."""

    workers: Annotated[int | None, Option(help="Run on a local Dask cluster of so many.")] = None
    scheduler: Annotated[str | None, text_option("ADDRESS", "Run on this Dask cluster.")] = None
    partitions: Annotated[int | None, Option(help="The pieces that the edges are cut into.")] = None
    scratch: Annotated[str | None, text_option("FOLDER", "A folder that the workers share.")] = None
