"""Every reader meets long runs of blanks, separators and comment marks in time that follows them.

Growth is judged by the ratio of processor times at two lengths, and never by the times themselves.
"""

import faulthandler
import io
import random
import time
from contextlib import suppress
from functools import partial

import openpyxl
import pytest

import gpu_overcomm as oc
from gpu_overcomm.io.formats import GRAPH_FORMATS, READ_COVER_FORMATS
from gpu_overcomm.io.inputs import DEEPEST

RUNS = [
    *" \t\n\r,;|#%*:\"'=-0c/<[{",
    *["\r\n", " \n", "# ", "#\n", "% \n", ",\n", "\t\n", "c\n", "//\n", "/*", "<!>", "1:", "1 "],
    *["creator \n", "# node ", "*vertices\n"],
]
SAMPLES = {
    "edges": "source,target,weight\na,b,1\nb,c,2\n",
    "mtx": "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 2\n",
    "pajek": '*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2 1\n',
    "gml": 'Creator "x"\ngraph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]\n',
    "graphml": '<?xml version="1.0"?> <graphml> <graph> '
    '<edge source="1" target="2"/> </graph> </graphml>',
    "gexf": '<gexf> <graph> <edges> <edge source="1" target="2"/> </edges> </graph> </gexf>',
    "xgmml": '<graph label="x"> <edge source="1" target="2"/> </graph>',
    "json": '{ "nodes": [], "links": [ [1, 2] ] }',
    "dot": "strict graph g { a -- b [weight=2]; }",
    "gdf": "nodedef>name VARCHAR\na\nedgedef>node1,node2\na,b\n",
    "dl": "dl n = 2 format = edgelist1\nlabels:\na,b\ndata:\n1 2\n",
    "vna": "*node data\nID\na\n*tie data\nfrom to\na b\n",
    "tgf": "1 a\n2 b\n#\n1 2\n",
    "konect": "% bip unweighted\n1 1\n",
    "biogrid": "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\n"
    "1\t2\t3\n",
    "dimacs": "c x\np edge 2 1\ne 1 2\n",
    "metis": "3 2\n2\n1 3\n2\n",
    "cytoscape": "name,interaction\na (pp) b,pp\n",
    "edge-index": "0 1 2 3 4 5\n1 2 3 4 5 0\n",
    "matrix": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "sif": "a pp b c\nb pp d\n",
    "adjlist": "a: b c\nb: c\n",
}
COVER_SAMPLES = {
    "snap": "1 2 3\n3 4 5\n",
    "json": '{ "communities": [ [1, 2], [3] ] }',
    "infomap": '# path flow name node_id\n1:1 0.5 "a" 1\n',
    "pajek": "*Vertices 2\n1\n2\n",
    "gml": "graph [ node [ id 1 community 1 ] ]\n",
    "matrix": ",x,y\na,0,1\nb,1,0\n",
    "csv": "node,community\na,1\nb,1\n",
    "gmt": "one\tna\ta\tb\n",
    "labels": "1 1\n2 1 2\n",
    "named": "circle0: 1 2 3\n",
    "gexf": SAMPLES["gexf"],
    "graphml": SAMPLES["graphml"],
}
READERS = {
    **{f"graph {name}": (oc.read_graph, name, text) for name, text in SAMPLES.items()},
    **{f"cover {name}": (oc.read_cover, name, text) for name, text in COVER_SAMPLES.items()},
    "points": (oc.Graph.from_points, None, "id,x,y\na,0.5,1\nb,2,3\n"),
    "affinities": (oc.read_affinities, None, "a b c\nb a c\nc a b\n"),
    "nodes": (lambda file: oc.read_graph(io.BytesIO(b"a b"), nodes=file), None, "id,age\na,1\n"),
}
SHORT, GROWTH, TRIES = 1500, 16, 10


@pytest.fixture(autouse=True)
def _no_endless_wait():
    """A pattern that backtracks cannot be interrupted from Python."""
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


def seconds(reader, text):
    started = time.thread_time()
    with suppress(oc.InputError):
        reader(io.BytesIO(text.encode()))
    return time.thread_time() - started


def test_each_format_of_text_has_a_sample():
    for formats, samples in ((GRAPH_FORMATS, SAMPLES), (READ_COVER_FORMATS, COVER_SAMPLES)):
        assert {each.name for each in formats if each.encoding != "binary"} == set(samples)


@pytest.mark.parametrize(("reader", "format", "text"), READERS.values(), ids=READERS)
def test_the_time_grows_no_faster_than_the_run(reader, format, text):
    draw = random.Random(text)
    gaps = [0, len(text), *(at for at, mark in enumerate(text) if not mark.isalnum())]
    trials = [
        (draw.choice(RUNS), draw.choice([0, *[draw.choice(gaps)] * 2]), draw.random() < 0.5)
        for _ in range(TRIES)
    ]
    # Each run goes before a plain list, which every format's sign is tried on.
    trials += [(run, 0, False) for run in RUNS] * (format in ("edges", "snap"))
    for run, at, is_told in trials:
        read = partial(reader, format=format) if is_told and format else reader
        short, long = (text[:at] + run * count + text[at:] for count in (SHORT, GROWTH * SHORT))
        ratios = (seconds(read, long) / (seconds(read, short) + 1e-3) for _ in range(3))
        assert any(ratio < 3 * GROWTH for ratio in ratios), (run, at, is_told)


def test_blank_lines_and_a_far_formatted_cell_change_nothing(tmp_path):
    (tmp_path / "edges.csv").write_text("Title" + "\r\n" * 300 + "source,target\na,b\nb,c\n")
    book = openpyxl.Workbook()
    for row in (["source", "target"], ["a", "b"], ["b", "c"]):
        book.active.append(row)
    book.active["C5000"].number_format = "0.00"
    book.save(tmp_path / "edges.xlsx")
    for name in ("edges.csv", "edges.xlsx"):
        assert oc.read_graph(tmp_path / name).edges.to_numpy().tolist() == [["a", "b"], ["b", "c"]]


@pytest.mark.parametrize(
    ("start", "opening", "closing", "end"),
    [
        ('{"links": [[1, 2]], "[\\"[": ', "[", "]", "}"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ", "a [ ", "] ", "]"),
        ("graph { 1 -- 2 ", "{", "}", "}"),
    ],
    ids=["json", "gml", "dot"],
)
def test_nesting_has_a_stated_limit(start, opening, closing, end):
    def nested(depth):
        return io.BytesIO((start + opening * (depth - 1) + closing * (depth - 1) + end).encode())

    assert oc.read_graph(nested(DEEPEST)).n_edges == 1
    for depth in (DEEPEST + 1, 5000):
        with pytest.raises(oc.InputError, match=f"limit of {DEEPEST} levels"):
            oc.read_graph(nested(depth))
