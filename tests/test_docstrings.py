"""The reference lives in the docstrings: each is whole, and its example gives what it shows."""

import doctest
import inspect
import re
from operator import attrgetter

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import gpu_overcomm as oc

NAMES = [
    *(name for name in oc.__all__ if inspect.isfunction(getattr(oc, name))),
    *(f"Graph.from_{kind}" for kind in ("edges", "points", "affiliations")),
    *(
        f"{module}.{name}"
        for module in ("metrics", "plot", "generators", "distributed")
        for name in getattr(oc, module).__all__
    ),
]


def sections(function):
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", NAMES)
def test_a_docstring_has_each_parameter_and_the_result(name):
    function = attrgetter(name)(oc)
    headings = re.findall(r"^\S.*", sections(function)["Parameters"], re.M)
    described = [each.strip("* ") for heading in headings for each in heading.split(",")]
    assert sorted(described) == sorted(inspect.signature(function).parameters)
    assert sections(function)["Returns"].strip()


def with_marks(name):
    starts_processes = name.startswith(("distributed.", "plot.benchmark"))
    return pytest.param(name, marks=[pytest.mark.slow] * starts_processes)


@pytest.mark.parametrize("name", [with_marks(name) for name in [*NAMES, "Communities"]])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("Agg")
    text = sections(attrgetter(name)(oc))["Examples"]
    example = doctest.DocTestParser().get_doctest(text, {"oc": oc}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert result.attempted
    assert not result.failed
