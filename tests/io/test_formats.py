"""The table of formats agrees with their modules and with the manual."""

from pathlib import Path

import pytest

from gpu_overcomm.io.formats import COVER_FORMATS, GRAPH_FORMATS

MANUAL = Path(__file__).parents[2] / "docs/inputs-and-outputs.md"


@pytest.mark.parametrize("format", [*GRAPH_FORMATS, *COVER_FORMATS], ids=lambda each: each.home)
def test_a_module_has_what_its_row_says(format):
    said = {"read": format.reads, "write": format.writes, "recognises": format.probed}
    assert {name: hasattr(format.module, name) for name in said} == said


def manual_rows(formats):
    for each in formats:
        suffixes = ", ".join(f"`{suffix}`" for suffix in each.suffixes.split())
        ways = ["read"] * each.reads + ["written"] * each.writes
        ways = f" ({', '.join(ways)})" * (formats is COVER_FORMATS)
        yield f"- `{each.name}`{f' ({suffixes})' * bool(suffixes)}: {each.content}{ways}\n"


@pytest.mark.parametrize("formats", [GRAPH_FORMATS, COVER_FORMATS], ids=["graphs", "covers"])
def test_the_manual_has_the_list(formats):
    table = "".join(manual_rows(formats))
    assert table in MANUAL.read_text(), f"the manual should have these rows:\n{table}"
