"""Hands a command's options to a method that runs on a cluster."""

from typing import Any

from gpu_overcomm.cli.method_options import Spreading
from gpu_overcomm.cli.options import Reading, given
from gpu_overcomm.errors import InputError

_NOT_ON_A_CLUSTER = {
    "member",
    "group",
    "memory_limit",
    "nodes",
    "names",
    "name_column",
    "merge_spellings",
    "project",
    "previous",
}


def cluster_options(
    options: dict[str, Any], reading: Reading, spreading: Spreading, output_format: str
) -> dict[str, Any]:
    if output_format in ("gexf", "graphml"):
        raise InputError("a cluster writes no GEXF or GraphML, which would hold the whole graph")
    if spreading.workers is None and spreading.scheduler is None:
        raise InputError("--partitions and --scratch go with --workers or --scheduler")
    options = options | given(reading) | given(spreading) | {"weight": reading.asked_weight}
    for name in sorted(options.keys() & _NOT_ON_A_CLUSTER):
        raise InputError(f"--{name.replace('_', '-')} is not an option on a cluster")
    options.pop("weighted", None)
    options["client"] = options.pop("scheduler", None)
    return options
