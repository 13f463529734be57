"""Looks up, in the real cuDF and cuGraph, each call that the stand-ins recorded.

Run it with the Python that has them, on the folder that `pytest --record-calls` wrote. Pass Python
-P, or it imports the stand-ins beside this file. It needs no GPU.
"""

import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path


def find(path):
    if path.startswith("cudf.Series.str."):
        return getattr(
            import_module("cudf.core.accessors.string").StringMethods, path.split(".")[3]
        )
    root, *names = path.split(".")
    found = import_module(root)
    for name in names:
        if found is sys.modules.get("cugraph", object).__dict__.get("Graph") and not hasattr(
            found, name
        ):
            # A Graph passes what it lacks on to its implementation.
            found = import_module("cugraph.structure.graph_implementation").simpleGraphImpl
        found = getattr(found, name)
    return found


def takes(function, keyword):
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # compiled code gives its signature in its docstring
        parameters = {}
    first_line = (inspect.getdoc(function) or "").partition("\n")[0]
    if keyword in parameters or re.search(rf"\b{keyword}[=,)]", first_line):
        return True
    open_ended = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return open_ended and keyword in (inspect.getdoc(function) or "")


def faults(calls):
    for path, keywords in calls:
        try:
            function = find(path)
        except AttributeError as error:
            yield f"{path}: {error}"
        else:
            yield from (f"{path} has no {key}=" for key in keywords if not takes(function, key))


def main(folder):
    recorded = [
        call for file in Path(folder).glob("*.json") for call in json.loads(file.read_text())
    ]
    calls = sorted({(path, tuple(keywords)) for path, keywords in recorded})
    assert {path.partition(".")[0] for path, _ in calls} == {"cudf", "cugraph"}
    known_faults = [("cudf.Series.infer_nothing", ()), ("cudf.read_csv", ("delim_whitespace",))]
    assert len(list(faults(known_faults))) == 2, "this check can no longer fail"
    found = list(faults(calls))
    print(
        *found, f"recorded-calls: {len(calls) - len(found)} passed, {len(found)} failed", sep="\n"
    )
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
