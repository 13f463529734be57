"""Lays out a command's options under headings, with an example."""

import textwrap
from dataclasses import fields
from typing import Any, NamedTuple

from typer.core import TyperCommand

from gpu_overcomm.cli.method_options import Lifting, Spreading
from gpu_overcomm.cli.options import Reading, Running


class Section(NamedTuple):
    title: str
    names: list[str]
    see: str = ""  # where its options are described, if here they are only named


def _names(group: Any) -> list[str]:
    return [each.name for each in fields(group)]


def _listed(names: str) -> list[str]:
    return names.split()


_CLUSTER = Section("On a Dask cluster", _names(Spreading))
_USUAL = [Section("Reading the graph", _names(Reading)), Section("Running", _names(Running))]
_SEE_DETECT = "`detect --help` describes these:"
SECTIONS = {
    "communities": [
        Section("Updating an earlier result", ["previous", "changes"]),
        Section("Reading the graph", _listed("source target weight weighted nodes")),
        Section(
            "More",
            [*_names(Reading), "output_format", "guard_formulas", "memory_limit", *_CLUSTER.names],
            _SEE_DETECT,
        ),
    ],
    "detect": [
        Section(
            "For ego-splitting",
            _listed(
                "preset local_clustering global_clustering local_alpha global_alpha max_neighbors"
            ),
        ),
        _CLUSTER._replace(title="For ego-splitting on a Dask cluster"),
        Section("For leader-follower", ["finish"]),
        Section(
            "For clique, dense and sparse",
            _listed("epsilon relaxed own_edges robust size b anchor_size"),
        ),
        Section("For self-determined", [*_listed("beta theta samples"), *_names(Lifting)]),
        Section(
            "For clique, dense, sparse and self-determined",
            _listed("max_size alpha search sample_size subset_size budget"),
        ),
        Section(
            "For intersection", _listed("n_communities memberships solver tolerance max_steps")
        ),
        *_USUAL,
    ],
}
_EXAMPLES = {
    "communities": [
        "communities edges.csv -o found.parquet",
        "report edges.csv found.parquet -o report.html",
    ],
    "detect": ["detect casts.txt --format affiliations --method leader-follower"],
}


class SectionedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        if examples := _EXAMPLES.get(self.name or ""):
            with formatter.section("Example"):
                formatter.write("".join(f"  gpu-overcomm {each}\n" for each in examples))
        left = {each.name: each for each in self.get_params(ctx) if each.get_help_record(ctx)}
        arguments = [name for name, each in left.items() if each.param_type_name == "argument"]
        sections = [Section("Arguments", arguments), *SECTIONS.get(self.name or "", _USUAL)]
        chosen = [
            (each, [left.pop(name) for name in each.names if name in left]) for each in sections
        ]
        chosen.insert(1, (Section("Options", []), list(left.values())))
        for section, parameters in chosen:
            if not parameters:
                continue
            with formatter.section(section.title):
                if section.see:
                    formatter.write_text(section.see)
                    _write_words(formatter, [each.opts[0] for each in parameters])
                else:
                    formatter.write_dl(
                        [each.get_help_record(ctx) for each in parameters], col_max=24
                    )


def _write_words(formatter: Any, words: list[str]) -> None:
    """The formatter's own wrapping would break a flag at its hyphens."""
    lines = textwrap.wrap(" ".join(words), formatter.width - 2, break_on_hyphens=False)
    formatter.write("".join(f"  {line}\n" for line in lines))
