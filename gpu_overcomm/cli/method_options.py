"""The options of the methods, under their Python names. None leaves the method's default."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from gpu_overcomm.cli.options import Seed, text_option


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
