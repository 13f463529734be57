"""Any input as parts, each a task that reads a bounded share of the rows."""

import codecs
import io
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import pyarrow.parquet
from dask import delayed

from gpu_overcomm.distributed.cluster import Sealed
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io import inputs
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.formats import GRAPH_FORMATS
from gpu_overcomm.io.graphs.edge_list import edge_list_table
from gpu_overcomm.io.graphs.reading import edges_in, format_of_text
from gpu_overcomm.io.inputs import Input, parsing
from gpu_overcomm.io.nodes.sides import names_two_kinds, settled
from gpu_overcomm.io.objects.graphs import edge_columns, with_ends
from gpu_overcomm.io.recognition import Request, binary_format
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text.ends import SAMPLE_ROWS
from gpu_overcomm.io.text.first_rows import LONGEST_LINE, Hints
from gpu_overcomm.io.text.table import TextTable
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import option

_LEAST_PIECE_BYTES = 1 << 22
_PIECES_PER_DOUBLING = 64  # pieces grow with the file, so that a huge one makes few enough tasks
_MOST_PIECE_BYTES = 1 << 28


@dataclass(frozen=True)
class Reader:
    """How files are to be read. `scratch` is a folder that the workers can see."""

    request: Request
    scratch: Path

    def parts(self, edges: Any) -> list[Any]:
        """Delayed `EdgeColumns`."""
        # In memory, weights are used only on request.
        wanted = replace(self.request.wanted, weight=self.request.wanted.weight or False)
        if hasattr(edges, "to_delayed"):
            wanted = (
                with_ends(edges.partitions[0].compute(), wanted)
                if len(edges.columns) > 2
                else wanted
            )
            return [delayed(_from_frame)(part, wanted) for part in edges.to_delayed()]
        if not isinstance(edges, str | os.PathLike):
            if isinstance(edges, Graph) and self.request.wanted.weight is None:
                wanted = replace(wanted, weight=edges.weighted)
            return [delayed(_from_frame(edges, wanted), traverse=False)]
        if not Path(edges).expanduser().is_dir():
            return self._of_file(os.fspath(edges))
        folder = Path(edges).expanduser()
        files = [
            path
            for path in sorted(folder.rglob("*"))
            if path.is_file()
            and not any(name[0] in "._" for name in path.relative_to(folder).parts)
        ]
        if not files:
            raise InputError(f"{edges}: the folder holds no files")
        return [part for path in files for part in self._of_file(str(path))]

    def _of_file(self, name: str) -> list[Any]:
        with ExitStack() as stack:
            try:
                raw: Any = (
                    sys.stdin.buffer
                    if name == "-"
                    else stack.enter_context(Path(name).expanduser().open("rb"))
                )
            except OSError as error:
                raise InputError(f"cannot read {name}: {error.strerror}") from error
            file = Input("standard input" if name == "-" else name, b"", inputs.format_suffix(name))
            with parsing(file, self.request.format or "edges"):
                if name != "-" and raw.peek(4).startswith(b"PAR1"):
                    path = Path(name).expanduser().resolve()
                    table, wanted = pyarrow.parquet.ParquetFile(path), self.request.wanted
                    # Every part must take the same columns as its ends.
                    if first := next(table.iter_batches(SAMPLE_ROWS), None):
                        wanted = with_ends(first.to_pandas(), wanted, 1)
                    groups = range(table.num_row_groups)
                    return [delayed(_from_parquet)(file, path, each, wanted) for each in groups]
                return self._of_stream(file, inputs.unpacked_stream(file, raw))

    def _of_stream(self, file: Input, stream: Any) -> list[Any]:
        file.data = stream.read(_LEAST_PIECE_BYTES)
        more = stream.read(_LEAST_PIECE_BYTES)
        encoding = self.request.hints.encoding or inputs.marked_encoding(file.data)
        head = replace(file, data=file.data.decode(encoding or "latin-1", "ignore").encode())
        format = None if self.request.format else binary_format(GRAPH_FORMATS, head, self.request)
        head.data = head.data.removeprefix(codecs.BOM_UTF8.decode("latin-1").encode())
        format = format or format_of_text(head, self.request)
        if not more or format.name != "edges":
            # Other formats cannot be cut, so one worker reads the whole file.
            path = self._saved(file.data + more + stream.read())
            return [delayed(_from_whole)(replace(file, data=b""), path, Sealed(self.request))]

        if encoding:  # what follows must be free to cut the text at any line end
            decoder = codecs.getincrementaldecoder(encoding)()
        blocks = chain([file.data, more], iter(lambda: stream.read(_LEAST_PIECE_BYTES), b""))
        blocks_in_utf8 = (decoder.decode(block).encode() if encoding else block for block in blocks)
        pieces = [(self._saved(data), _count_lines(data)) for data in _whole_lines(blocks_in_utf8)]

        file.data = pieces[0][0].read_bytes()
        inputs.decode(file, None)
        table = edge_list_table(
            file, self.request.hints, self.request.wanted, sum(lines for _, lines in pieces[1:])
        )
        heading, hints, wanted = table.for_later_rows()
        parts, n_lines = (
            [delayed(_from_piece)(replace(file, data=b""), pieces[0][0], b"", hints, wanted)],
            0,
        )
        for (_, lines), (path, _) in pairwise(pieces):
            n_lines += lines
            later = Input(file.name, b"", file.suffix, line_shift=n_lines - _count_lines(heading))
            parts.append(delayed(_from_piece)(later, path, heading, hints, wanted))
        return parts

    def _saved(self, data: bytes) -> Path:
        path = self.scratch / f"piece-{uuid.uuid4().hex}"
        try:
            path.write_bytes(data)
        except OSError as error:
            raise InputError(
                f"cannot write to {self.scratch.parent}: {error.strerror}. "
                f"Set {option('scratch')} to a folder with room for the unpacked file"
            ) from error
        return path


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    held, count = io.BytesIO(), 0
    for block in blocks:
        held.write(block)
        if held.tell() >= min(
            _LEAST_PIECE_BYTES << count // _PIECES_PER_DOUBLING, _MOST_PIECE_BYTES
        ):
            data = held.getvalue()
            end = (data.rfind(b"\n") + 1) or (data.rfind(b"\r", 0, -1) + 1)
            if end == 0:
                raise InputError(f"a line is longer than the limit of {LONGEST_LINE:,} bytes")
            yield data[:end]
            held, count = io.BytesIO(), count + 1
            held.write(data[end:])
    if held.getvalue().strip():
        yield held.getvalue()


def _count_lines(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _loaded(file: Input, path: Path) -> Input:
    try:
        return replace(file, data=path.read_bytes(), notes=list(file.notes))
    except OSError as error:
        raise InputError(
            f"a worker cannot read {path}. Set scratch to a folder that all can"
        ) from error


def _from_whole(file: Input, path: Path, request: Sealed) -> EdgeColumns:
    file = _loaded(file, path)
    inputs.unpack(file)
    edges = edges_in(file, request.value)
    return settled(edges, False) if edges.two_mode else _of_one_kind(edges, request.value.wanted)


def _from_piece(
    file: Input, path: Path, heading: bytes, hints: Hints, wanted: Wanted
) -> EdgeColumns:
    piece = _loaded(file, path)
    inputs.decode(piece, None)
    piece.data = heading + piece.data
    with parsing(piece, "edges"):
        table = TextTable(piece, hints, wanted)
        names = [table.dialect.names[place] for place in table.places[:2]]
        return _of_one_kind(
            EdgeColumns(*table.read(CpuRuntime()), notes=file.notes, names=names), wanted
        )


def _from_parquet(file: Input, path: Path, group: int, wanted: Wanted) -> EdgeColumns:
    with parsing(file, "parquet"):
        frame = pyarrow.parquet.ParquetFile(path).read_row_group(group).to_pandas()
        return _from_frame(frame, wanted.by_name(list(frame.columns)))


def _from_frame(frame: Any, wanted: Wanted) -> EdgeColumns:
    is_cudf = type(frame).__module__.startswith("cudf")
    return _of_one_kind(
        edge_columns(CpuRuntime(), on_host(frame) if is_cudf else frame, wanted), wanted
    )


def _of_one_kind(edges: EdgeColumns, wanted: Wanted) -> EdgeColumns:
    """A cluster knows no sides, and must not make one node of user 1 and film 1."""
    if edges.matrix == "points":
        settled(edges, None)
    first, second = edges.ends
    if not wanted.is_one_kind and names_two_kinds(edges) and first.isin(second).any():
        raise InputError(
            f"{edges.names[0]!r} and {edges.names[1]!r} are two kinds of node that share ids, "
            "which a cluster cannot keep apart. Run on one machine, give each kind ids of its own, "
            "or if they are one kind pass --no-two-mode (two_mode=False)"
        )
    return edges
