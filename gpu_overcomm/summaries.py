"""How graphs and covers show themselves in a notebook or a terminal."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

SHOWN_ROWS = 8
SHOWN_IDS = 10
_LONGEST_CELL = 40


def html_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], notes: Sequence[str]
) -> str:
    """Everything is escaped, since ids are the user's text."""

    def line(cells: Sequence[str], tag: str) -> str:
        return "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells)

    body = "".join(f"<tr>{line(cells, 'td')}</tr>" for cells in rows)
    footer = f"<p><small>{escape('; '.join(notes))}</small></p>" if notes else ""
    table = f"<table><tr>{line(header, 'th')}</tr>{body}</table>" if body else ""
    return f"<div><p><b>{escape(title.strip('<>'))}</b></p>{table}{footer}</div>"


def cell(value: object) -> str:
    """A value on one short line, without any character that a terminal would act on."""
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(value))
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"


def some_of(ids: Iterable[object], count: int) -> str:
    return ", ".join([*map(cell, islice(ids, SHOWN_IDS)), *["…"] * (count > SHOWN_IDS)])
