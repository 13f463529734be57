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
    local_alpha: Annotated[float | None, Option(help="The Potts penalty in ego-nets.")] = None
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
    global_alpha: Annotated[float | None, Option(help="The Potts penalty among personas.")] = None
    finish: Annotated[bool | None, _flag("finish", "leader-follower: cover the core by FLFA.")] = (
        None
    )

    max_size: Annotated[int | None, Option(help="The largest community to look for.")] = None
    alpha: Annotated[
        float | None, Option(help="dense: the density. self-determined: a member's share of votes.")
    ] = None
    epsilon: Annotated[float | None, Option(help="clique, dense, sparse: the gap.")] = None
    relaxed: Annotated[bool | None, _flag("relaxed", "clique, dense, sparse: ask for no gap.")] = (
        None
    )
    robust: Annotated[bool | None, _flag("robust", "dense: allow for unequal affinities.")] = None
    size: Annotated[int | None, Option(help="sparse: the size of a community.")] = None
    b: Annotated[float | None, Option(help="sparse: the density times the root of the size.")] = (
        None
    )
    beta: Annotated[float | None, Option(help="self-determined: an outsider's most votes.")] = None
    theta: Annotated[float | None, Option(help="self-determined: votes cast over size.")] = None

    search: Annotated[str | None, text_option("NAME", "guided or exhaustive.")] = None
    sample_size: Annotated[int | None, Option(help="The nodes in a search's sample.")] = None
    subset_size: Annotated[int | None, Option(help="The nodes in a search's subsets.")] = None
    anchor_size: Annotated[int | None, Option(help="The nodes whose neighbours are sampled.")] = (
        None
    )
    samples: Annotated[int | None, Option(help="self-determined: samples of each guess.")] = None
    budget: Annotated[int | None, Option(help="The most subsets for an exhaustive search.")] = None

    n_communities: Annotated[int | None, Option(help="intersection: how many in all.")] = None
    memberships: Annotated[int | None, Option(help="intersection: how many at a node.")] = None
    solver: Annotated[str | None, text_option("NAME", "intersection: sdp or spectral.")] = None
    tolerance: Annotated[float | None, Option(help="intersection: the SDP's residuals.")] = None
    max_steps: Annotated[int | None, Option(help="intersection: the SDP's steps.")] = None


@dataclass
class Lifting:
    """What `lift` takes, for self-determined communities in a graph."""

    lift: Annotated[
        str | None,
        text_option(
            "NAME", "self-determined, on a graph: direct, shortest-path, pagerank or resistance."
        ),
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
    partitions: Annotated[int | None, Option(help="On a cluster: the blocks of edges.")] = None
    scratch: Annotated[str | None, text_option("FOLDER", "On a cluster: a shared folder.")] = None
