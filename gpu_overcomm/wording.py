"""Phrases that messages share."""

INTERSECTION_NEEDS = (
    "The method needs a multigraph in which every node is in the same number of communities, and "
    "two nodes have an edge for each that they share. For any other graph, use `communities`"
)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """As in "1 edge" and "2,000 edges"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def part_of(part: int, whole: int, noun: str, plural: str | None = None) -> str:
    """As in "3 of 5 edges", or "5 edges" for all."""
    return ("" if part == whole else f"{part:,} of ") + counted(whole, noun, plural)


def significant(number: float) -> str:
    """Two significant digits, written out, as in "0.031", "7.0" and "1,200"."""
    rounded = float(f"{number:.2g}")
    decimals = max(1 - int(f"{rounded:e}".partition("e")[2]), 0)
    return f"{rounded:,.{decimals}f}"


def option(name: str) -> str:
    """An option's name for a message that both Python and the command line may show."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def shown(value: object) -> str:
    """A value from the user's data, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
