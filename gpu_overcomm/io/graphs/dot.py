"""Graphviz's DOT language, without what only concerns drawing.

pydot parses a few thousand edges a second and leaves subgraphs as ends unresolved, and PyGraphviz
needs Graphviz itself.
"""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.listing import Attributes, Listing
from gpu_overcomm.io.inputs import DEEPEST, TOO_DEEP, Input, check_room
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.wording import shown

_TOKEN = re.compile(
    r"""(?:\s+|//[^\r\n]*|/\*.*?\*/|\#[^\r\n]*)*+
    (?: "(?P<quoted>(?:[^"\\]|\\.)*+)"
      | (?P<mark>--|->|[][{}=;,:+<])
      | (?P<word>-?[\w.\x80-\U0010ffff]+(?:(?<=\d[eE])[+-]\d+)?)
      | (?P<end>\Z)
      | (?P<stray>.) )""",
    re.VERBOSE | re.DOTALL,
)
_ANGLES = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_BYTES_PER_EDGE = 200


def read(file: Input, request: Request) -> EdgeColumns:
    parser = Parser(file)
    parser.is_strict = parser.accept("strict")
    parser.listing.directed = parser.accept("digraph")
    if not parser.listing.directed:
        parser.expect("graph")
    parser.accept("id")
    parser.block({}, {})
    parser.accept(";")
    if parser.kind != "end":
        parser.listing.notes.append("only the first graph read")
    return parser.listing.columns(request.wanted.weight, as_text=["label"])


@dataclass
class _Scope:
    """A graph or a subgraph."""

    members: dict[str, None] = field(default_factory=dict)
    defaults: dict[str, Attributes] = field(
        default_factory=lambda: {"node": {}, "edge": {}, "graph": {}}
    )
    named: dict[str, "_Scope"] = field(default_factory=dict)  # the subgraphs in it


class Parser:
    """`kind` is the next token's: a mark or a keyword itself, or else "id" or "end"."""

    def __init__(self, file: Input) -> None:
        self._file, self._text, self._at = file, file.data.decode(), 0
        self.listing, self._tokens = Listing(), self._read_tokens()
        self.kind, self._value = next(self._tokens)
        self.is_strict = False  # then a second edge between two nodes is the first again
        self._places: dict[Hashable, int] = {}
        self._scopes: list[_Scope] = [_Scope()]

    def accept(self, kind: str) -> bool:
        if found := self.kind == kind:
            self.kind, self._value = next(self._tokens)
        return found

    def expect(self, kind: str) -> str:
        value = self._value
        if not self.accept(kind):
            line = self._text.count("\n", 0, self._at) + 1
            raise self._file.error(
                f"expected {kind} in DOT, but found {shown(value or self.kind)}", line
            )
        return value

    def block(
        self, of_nodes: Attributes, of_edges: Attributes, name: str | None = None
    ) -> Collection[str]:
        """Reads from { to }, with default attributes of its own, and returns the nodes in it.

        A subgraph whose name has come before goes on from there.
        """
        scope = _Scope() if name is None else self._scopes[-1].named.setdefault(name, _Scope())
        if name is not None and self.kind != "{":
            return scope.members
        if len(self._scopes) > DEEPEST:
            raise self._file.error(TOO_DEEP)
        self._scopes.append(scope)
        self.expect("{")
        while not self.accept("}"):
            if (owner := self.kind) in scope.defaults:
                self.accept(owner)
                scope.defaults[owner].update(self._attributes())
            elif not self.accept(";"):
                defaults = (of_nodes | scope.defaults["node"], of_edges | scope.defaults["edge"])
                scope.members.update(dict.fromkeys(self._statement(*defaults)))
        return self._scopes.pop().members

    def _add_edge(self, source: str, target: str, defaults: Attributes, own: Attributes) -> None:
        listing = self.listing
        if self.is_strict:
            key = (source, target) if listing.directed else frozenset((source, target))
            if (place := self._places.setdefault(key, len(listing.sources))) < len(listing.sources):
                listing.of_edges[place] = listing.of_edges[place] | own
                return
        listing.add_edge(source, target, defaults | own)

    def _statement(self, of_nodes: Attributes, of_edges: Attributes) -> list[str]:
        is_node, ends = self.kind == "id", [self._end(of_nodes, of_edges)]
        while self.accept("--") or self.accept("->"):
            ends.append(self._end(of_nodes, of_edges))
        known = self._attributes()
        if is_node and len(ends) == 1:
            for node in ends[0]:
                self.listing.add_node(node, known)
        for sources, targets in pairwise(ends):
            check_room(self._file, len(sources) * len(targets) * _BYTES_PER_EDGE)
            for source, target in product(sources, targets):
                self._add_edge(source, target, of_edges, known)
        return [node for end in ends for node in end]

    def _end(self, of_nodes: Attributes, of_edges: Attributes) -> Collection[str]:
        """A subgraph, or nodes with commas between."""
        if self.accept("subgraph"):
            return self.block(of_nodes, of_edges, self._id() if self.kind == "id" else None)
        if self.kind == "{":
            return self.block(of_nodes, of_edges)
        nodes: list[str] = []
        while not nodes or self.accept(","):
            nodes.append(self._id())
            if self.accept("="):  # it was an attribute of the graph
                self._id()
                return []
            if nodes[-1] not in self.listing.nodes:
                self.listing.add_node(nodes[-1], of_nodes)
            while self.accept(":"):  # where on the node an edge is drawn
                self._id()
        return nodes

    def _attributes(self) -> Attributes:
        found = {}
        while self.accept("["):
            while not self.accept("]"):
                name = self._id()
                found[name] = self._id() if self.accept("=") else "true"
                _ = self.accept(",") or self.accept(";")
        return {name: value for name, value in found.items() if value != "\\N"}

    def _id(self) -> str:
        value = self.expect("id")
        while self.accept("+"):
            value += self.expect("id")
        return value

    def _read_tokens(self) -> Iterator[tuple[str, str]]:
        while token := _TOKEN.match(self._text, self._at):
            kind, self._at = token.lastgroup or "", token.end()
            value = token[kind]
            if kind == "quoted":
                yield (
                    "id",
                    re.sub(r"\\\r?\n", "", value).replace('\\"', '"') if "\\" in value else value,
                )
            elif kind == "word":
                yield value.lower() if value.lower() in _KEYWORDS else "id", value
            elif value == "<":
                yield "id", self._html()
            else:
                yield value or kind, value

    def _html(self) -> str:
        start, depth = self._at, 1
        for angle in _ANGLES.finditer(self._text, start):
            if (depth := depth + (1 if angle[0] == "<" else -1)) == 0:
                self._at = angle.end()
                return self._text[start : angle.start()]
        raise self._file.error("a < never closes", self._text.count("\n", 0, start) + 1)
