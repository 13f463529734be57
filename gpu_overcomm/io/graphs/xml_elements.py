"""Walks through an XML file in little memory, whatever its namespaces.

NetworkX's readers know only a few namespaces, and refuse mixed kinds of edge and nested graphs.
"""

import io
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, iterparse

from gpu_overcomm.io.inputs import Input


def elements(file: Input, tags: Collection[str]) -> Iterator[tuple[Element, int]]:
    """Each element with one of the tags as it ends, with its depth. It is then emptied."""
    depth = 0
    for event, element in iterparse(io.BytesIO(file.data.lstrip()), ("start", "end")):
        depth += 1 if event == "start" else -1
        if event == "end":
            element.tag = element.tag.rpartition("}")[2]
            if element.tag in tags:
                yield element, depth
                element.clear()


def is_true(text: str) -> bool:
    return text.strip().lower() in ("true", "1")
