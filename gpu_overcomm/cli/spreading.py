"""Hands a command's options to a method, which runs here or on a cluster."""

import time
from typing import Any, NamedTuple, Self

import gpu_overcomm as oc
from gpu_overcomm.cli.method_options import Spreading
from gpu_overcomm.cli.options import Reading, Running, given
from gpu_overcomm.cli.summary import size_of
from gpu_overcomm.errors import InputError
from gpu_overcomm.wording import counted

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
    "known",
    "distances",
    "points",
    "n_neighbors",
    "metric",
    "id_column",
    "columns",
    "transpose",
    "drop_negative",
    "features",
    "feature_weight",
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


class Started(NamedTuple):
    """`methods` is the package or its `distributed`, and `graph` what those take."""

    methods: Any
    graph: Any
    options: dict[str, Any]
    running: Running
    since: float

    @classmethod
    def of(
        cls,
        path: str,
        method: str,
        options: dict[str, Any],
        output_format: str,
        spreading: Spreading,
        running: Running,
        reading: Reading,
    ) -> Self:
        since = time.perf_counter()
        if given(spreading):
            options = cluster_options(options, reading, spreading, output_format)
            return cls(oc.distributed, path, options, running, since)
        graph = reading.graph(path, running.device)
        return cls(oc, graph, options | {"device": running.chosen(graph, method)}, running, since)

    def tell(self, cover: "oc.Cover", counts: str, *more: str) -> None:
        if self.methods is oc:
            size, notes = size_of(self.graph), self.graph.notes
            where = self.running.place(self.options["device"])
        else:
            size, where, notes = counted(len(cover.nodes), "node"), "Dask", ()
        took = f"{time.perf_counter() - self.since:.2f} s"
        self.running.say(f"{size}: {counts}; {where}, {took}", (*notes, *cover.notes, *more))
