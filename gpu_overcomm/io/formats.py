"""The one table of file formats. To add a format, write its module and give it a row.

A graph format's module is in `io/graphs`, and a cover format's in `io/covers`. It has whichever of
these its row calls for:

    recognises(file, request) -> bool       for a row that is `probed`
    read(file, request)                     EdgeColumns, or a CoverRecord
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


# In a sign, no run may give back what it has taken where the next could take it too. Then the time
# to match it grows with the length alone.
_COMMENTS = rb"(?:[ \t]*+(?:[%#][^\r\n]*+)?[\r\n])*+[ \t]*+"
_XML_ROOT = rb"(?:\xef\xbb\xbf)?\s*+(?:<[?!][^>]*+>\s*+)*+<"
_GML = (
    rb"(?i)" + _COMMENTS + rb'(?:(?:creator|version)\b\s*+(?:"[^"]*+"|[^\r\n]*+)\s*+)*+graph\s*+\['
)
_DOT_COMMENTS = rb"(?:\s++|//[^\r\n]*+|/\*(?s:.*?)\*/|#[^\r\n]*+)*+"

# fmt: off
GRAPH_FORMATS = (
    Format("edges csv tsv", "graphs.edge_list", "an edge a line, or a row"),
    Format("parquet", "graphs.parquet", "a table of edges", ".parquet .pq",
           sign=b"PAR1", probed=True, encoding="binary"),
    Format("xlsx", "graphs.workbook", "a sheet with a table of edges, or a matrix", ".xlsx",
           encoding="binary"),
    Format("mtx", "graphs.matrix_market", "Matrix Market", sign=rb"(?i)\s*%+\s*MatrixMarket"),
    Format("pajek", "graphs.pajek", "Pajek's networks and projects, and Infomap's",
           sign=rb"(?i)" + _COMMENTS + rb"\*(vertices|network|edges|arcs|links|multi(layer|plex)|"
           rb"intra|states|bipartite|nodes)\b|(?:[^\r\n]*+[\r\n]++){1,5}\*vertices[ \t]+\d"),
    Format("gml", "graphs.gml", "GML", ".gml", sign=_GML),
    Format("graphml", "graphs.graphml", "GraphML", ".graphml",
           sign=_XML_ROOT + rb"graphml\b", encoding="xml"),
    Format("gexf", "graphs.gexf", "Gephi's GEXF, of any version", ".gexf",
           sign=_XML_ROOT + rb"gexf\b", encoding="xml"),
    Format("xgmml", "graphs.xgmml", "Cytoscape's XGMML", ".xgmml",
           sign=_XML_ROOT + rb"graph\s", encoding="xml"),
    Format("json cyjs", "graphs.json", "node-link data, the JSON of Cytoscape and of VOSviewer, "
           "CX, or lists of pairs or of neighbours", ".json .cyjs .cx .cx2 .jsonl",
           sign=rb'\s*(\{\s*"|\[\s*[\[{])'),
    Format("dot", "graphs.dot", "Graphviz's DOT", ".dot .gv",
           sign=rb"(?i)" + _DOT_COMMENTS + rb'(strict\s+)?(di)?graph\b\s*+("[^"]*+"|[^\s{]*+)'
           + _DOT_COMMENTS + rb"\{"),
    Format("gdf", "graphs.gdf", "GDF, from GUESS and Gephi",
           sign=rb"(?i)" + _COMMENTS + rb"(node|edge)def\s*>"),
    Format("dl", "graphs.ucinet", "UCINET's DL",
           sign=rb"(?i)\s*dl[\s,]++(n[rcm]?[=\s,]++\d|format\b)"),
    Format("vna", "graphs.vna", "NetDraw's VNA", sign=rb"(?i)\s*\*(node|tie)\s+(data|properties)"),
    Format("tgf", "graphs.tgf", "the Trivial Graph Format, in a file named `.tgf`", probed=True),
    Format("konect", "graphs.konect", "KONECT's two-mode lists, which begin with `% bip`",
           sign=rb"\s*%\s*bip\b"),
    Format("biogrid", "graphs.biogrid", "BioGRID's TAB2 and TAB3",
           sign=rb'(?:[^\r\n]*+[\r\n]++){0,20}?"?#?BioGRID Interaction ID"?\W"?Entrez',
           probed=True),
    Format("dimacs", "graphs.dimacs", "DIMACS: `e` or `a` before each edge",
           sign=rb"(?:\s*+c(?:[ \t][^\r\n]*+)?(?=[\r\n]))*+\s*+(p\s+\w+|[ea])[ \t]+\d+[ \t]+\d",
           probed=True),
    Format("metis", "graphs.metis", "METIS: line n has the neighbours of node n", ".metis",
           probed=True),
    Format("cytoscape", "graphs.cytoscape_table", "Cytoscape's edge table, with both ends in "
           "`name`", probed=True),
    Format("edge-index", "graphs.edge_index", "a row of sources above a row of targets",
           probed=True),
    Format("matrix", "graphs.matrix", "an adjacency or a two-mode matrix, with or without names",
           probed=True),
    Format("sif", "graphs.sif", "Cytoscape's SIF: a node, a kind of edge, and further nodes",
           probed=True),
    Format("adjlist", "graphs.adjacency_list", "a node a line, and then its neighbours",
           probed=True),
    Format("npz", "graphs.npz", "NumPy's arrays or SciPy's sparse matrix, with any prefix", ".npz",
           encoding="binary"),
    Format("npy", "graphs.npy", "a NumPy matrix, or pairs as its rows or columns",
           sign=rb"\x93NUMPY", encoding="binary"),
    Format("mat", "graphs.matlab", "the same from MATLAB, up to version 7",
           sign=rb"MATLAB \d\.\d MAT-file", encoding="binary"),
    Format("affiliations", "affiliations",
           "any file of groups, whose members are joined; only on request", encoding="binary"),
)

COVER_FORMATS = (
    Format("snap oslom", "covers.snap", "a community a line, as SNAP and OSLOM have it",
           probed=True, writes=True),
    Format("json", "covers.json", "`communities` as a list of lists, and what else is known; or "
           "each node's communities; or VOSviewer's clusters", ".json",
           sign=rb'\s*(\{\s*"[^"]*"\s*:|\[\s*\[\s*[^\s\'])',
           writes=True),
    Format("infomap tree", "covers.infomap", "Infomap's `.tree`, `.ftree` and `.clu`",
           sign=rb"(?:#[^\r\n]*+\s*+)*?# *+'?(?:node|state|path)\S*+ [^\r\n]*flow"
           rb"|" + _COMMENTS + rb'(?:path +flow [^\r\n]*+\s++)?\d++(:\d++)++ +[\d.e+-]++ +"',
           ),
    Format("pajek clu", "covers.pajek", "Pajek's `.clu`",
           sign=rb"(?i)" + _COMMENTS + rb"\*(vertices|partition)\b"),
    Format("gml", "covers.gml", "a graph whose nodes have their community as an attribute",
           sign=_GML),
    Format("matrix", "covers.matrix", "zeros and ones, with a column for each community",
           probed=True),
    Format("csv", "covers.csv", "a table with a header: `node`, `community` and what else is "
           "known, or a node table such as Gephi's", ".csv", probed=True, writes=True),
    Format("tsv", "covers.tsv", "the same with tabs; only on request", reads=False, writes=True),
    Format("parquet", "covers.parquet", "the same; a path that ends in a slash is a folder of "
           "parts", ".parquet .pq", sign=b"PAR1", probed=True, encoding="binary", writes=True),
    Format("xlsx", "covers.workbook", "a sheet laid out as one of the text formats", ".xlsx",
           encoding="binary"),
    Format("gmt", "covers.gmt", "gene sets: a name, a description and then the members", ".gmt",
           probed=True, writes=True),
    Format("labels lfr", "covers.labels", "a node and its communities a line, as LFR has it; or "
           "only a label on line n", probed=True),
    Format("named circles cfinder", "covers.named", "a community a line after its name: SNAP's "
           "circles, CFinder, or Python's lists", probed=True),
    Format("gexf", "covers.gexf", "the graph, with `community`, `communities` and `memberships` at "
           "each node", ".gexf", sign=_XML_ROOT + rb"gexf\b", encoding="xml", writes=True),
    Format("graphml", "covers.graphml", "the same", ".graphml", sign=_XML_ROOT + rb"graphml\b",
           encoding="xml", writes=True),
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
