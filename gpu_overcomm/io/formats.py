"""The one table of file formats. To add a format, write its module and give it a row.

A graph format's module is in `io/graphs`, and a cover format's in `io/covers`. It has whichever of
these its row calls for:

    recognises(file, request) -> bool       for a row that is `probed`
    read(file, request)                     edge columns or a graph; or ids and sets
    write(cover, guard_formulas)            the bytes, and any notes

Modules load when they are first used, so `--help` can list the formats and stay quick.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Format:
    """A file is in the first format that its content shows, or else the first that has its suffix.

    Its content shows a format if it begins with the `sign` and, where that is `probed`, the module
    recognises it.
    """

    names: str  # for `format=`, with spaces between; the first is the usual one
    home: str  # the module, below `io`
    content: str  # for the manual
    suffixes: str = ""
    sign: bytes | None = None
    probed: bool = False
    encoding: str = "text"  # or "xml" or "binary", which are recognised before any decoding
    reads: bool = True
    writes: bool = False

    @property
    def name(self) -> str:
        return self.names.split()[0]

    @property
    def module(self) -> Any:
        return import_module(f"gpu_overcomm.io.{self.home}")


_COMMENTS = rb"(?:[ \t]*(?:[%#][^\r\n]*)?[\r\n])*+[ \t]*"
_XML_ROOT = rb"(?:\xef\xbb\xbf)?\s*(<\?[^>]*>\s*|<![^>]*>\s*)*<"

# fmt: off
GRAPH_FORMATS = (
    Format("edges csv tsv", "graphs.edge_list", "an edge a line, or a row"),
    Format("parquet", "graphs.parquet", "a table of edges", ".parquet .pq",
           sign=b"PAR1", probed=True, encoding="binary"),
    Format("xlsx", "graphs.workbook", "a sheet of edges", ".xlsx", encoding="binary"),
    Format("mtx", "graphs.matrix_market", "Matrix Market", sign=rb"(?i)\s*%+\s*MatrixMarket"),
    Format("pajek", "graphs.pajek", "Pajek's networks",
           sign=rb"(?i)" + _COMMENTS + rb"\*(vertices|network)\b"),
    Format("gml", "graphs.gml", "GML", ".gml",
           sign=rb"(?i)" + _COMMENTS + rb"((creator|version)\b[^\r\n]*\s*)*graph\s*\["),
    Format("graphml", "graphs.graphml", "GraphML", ".graphml",
           sign=_XML_ROOT + rb"graphml\b", encoding="xml"),
    Format("gexf", "graphs.gexf", "Gephi's GEXF", ".gexf",
           sign=_XML_ROOT + rb"gexf\b", encoding="xml"),
    Format("npz", "graphs.npz", "a sparse matrix saved by SciPy", ".npz", encoding="binary"),
    Format("affiliations", "graphs.affiliations",
           "any file of groups, whose members are joined; only on request", encoding="binary"),
)

COVER_FORMATS = (
    Format("snap", "covers.snap", "a community a line, split by tabs, as SNAP has it", writes=True),
    Format("json", "covers.json", "`communities` as a list of lists, and what else is known",
           ".json", sign=rb'\s*(\{\s*"|\[\s*\[)', writes=True),
    Format("csv", "covers.csv", "a row for each membership: `node`, `community`, and what else is "
           "known", ".csv", probed=True, writes=True),
    Format("tsv", "covers.tsv", "the same with tabs; only on request", reads=False, writes=True),
    Format("parquet", "covers.parquet", "the same; a path that ends in a slash is a folder of "
           "parts", ".parquet .pq", sign=b"PAR1", probed=True, encoding="binary", writes=True),
    Format("xlsx", "covers.workbook", "a sheet laid out as one of the text formats", ".xlsx",
           encoding="binary"),
    Format("lfr", "covers.lfr", "a node a line, then its communities, as the LFR generator has it",
           probed=True),
    Format("gexf", "covers.gexf", "the graph, with `community`, `communities` and `memberships` at "
           "each node", ".gexf", reads=False, writes=True),
    Format("graphml", "covers.graphml", "the same", ".graphml", reads=False, writes=True),
)
# fmt: on

READ_COVER_FORMATS = tuple(each for each in COVER_FORMATS if each.reads)
WRITTEN_COVER_FORMATS = tuple(each for each in COVER_FORMATS if each.writes)


def by_name(formats: Iterable[Format]) -> dict[str, Format]:
    return {name: each for each in formats for name in each.names.split()}


def by_suffix(formats: Iterable[Format]) -> dict[str, Format]:
    return {suffix: each for each in formats for suffix in each.suffixes.split()}


def listed(formats: Iterable[Format]) -> str:
    """Their names, as in "snap, json or csv"."""
    *others, last = (each.name for each in formats)
    return f"{', '.join(others)} or {last}"
