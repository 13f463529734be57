import bz2
import gzip
import io
import itertools
import lzma
import zipfile

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, edge_set

PAIRS = [*cliques(["Zoë", "b", "c", "d", "e"], ["e", "f", "g", "h", "i"]), ("i", "j")]
WEIGHTS = [1.5 + number % 3 for number in range(len(PAIRS))]


def read(content, **options):
    return oc.read_graph(
        io.StringIO(content) if isinstance(content, str) else io.BytesIO(content), **options
    )


def lines(pattern, decimal="."):
    weights = [str(weight).replace(".", decimal) for weight in WEIGHTS]
    rows = enumerate(zip(PAIRS, weights, strict=True), 1)
    return "".join(pattern.format(u=u, v=v, w=w, n=n) + "\n" for n, ((u, v), w) in rows)


def zipped(data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("readme.html", "About this graph")
        archive.writestr("graph/edges.csv", data)
    return packed.getvalue()


CSV = "source,target\n" + lines("{u},{v}")
SPELLINGS = {
    "tabs": lines("{u}\t{v}"),
    "runs of spaces": lines("  {u}   {v} "),
    "spaces and tabs": lines("{u} {v}").replace(" ", "\t", 7),
    "commas": lines("{u}, {v}"),
    "semicolons": lines("{u};{v}"),
    "bars": lines("{u}|{v}"),
    "quotes": '"From","To"\n' + lines('"{u}","{v}"'),
    "comments": "# one\n% two, three\n" + lines("{u} {v}\n# more"),
    "inline comments": lines("{u} {v}").replace("\n", " # why\n", 3),
    "commented header": "# Weight To From\n" + lines("1 {u} {v}"),
    "title": "Friends, 2024\nExported today,\n\n" + CSV,
    "padded title": "Friends,,\nSource,Target,Kind\n" + lines("{u},{v},friend"),
    "blank rows": CSV.replace("\n", "\n\n,\n"),
    "trailing separators": CSV.replace("\n", ",\n"),
    "columns in any order": "Id,TARGET,Kind,SOURCE\n" + lines("{n},{v},x,{u}"),
    "numbered names": "protein1 protein2\n" + lines("{u} {v}"),
    "pandas index": ",person_a,person_b\n" + lines("{n},{u},{v}"),
    "R row names": '"from" "to"\n' + lines('"{n}" "{u}" "{v}"'),
    "repeated header": CSV + CSV,
    "NetworkX data": lines("{u} {v} {{'weight': {w}, 'kind': 'x'}}"),
    "third column": lines("{u} {v} {w}", ","),
    "Excel's sep": "sep=;\n" + lines("{u};{v}"),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "no last line end": CSV.strip(),
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{each.__name__: each.compress(CSV.encode()) for each in (gzip, bz2, lzma)},
    "zstd": pa.compress(CSV.encode(), "zstd", asbytes=True),
    "zip": zipped(CSV),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_graph_and_cover(content):
    graph = read(content)
    assert edge_set(graph) == as_sets(PAIRS)
    assert list(oc.ego_splitting(graph)) == list(oc.ego_splitting(PAIRS))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("source,target,weight\n" + lines("{u},{v},{w}"), {}),
        ("Weight;From;To\n" + lines("{w};{u};{v}", ","), {}),
        ("source,target,weight\n" + lines('{u},{v},"{w}"', ","), {}),
        (lines("{u} {v} {w}"), {"weight": True}),
        (lines("{u} {v} {w}", ","), {"weight": 3}),
        (lines("{u} {v} {{'kind': 'x', 'weight': {w}}}"), {"weight": "weight"}),
        (
            "x,who,whom,km\n" + lines("0,{u},{v},{w}"),
            {"source": "who", "target": 3, "weight": "KM"},
        ),
    ],
)
def test_weights(content, options):
    expected = [(*sorted(pair), weight) for pair, weight in zip(PAIRS, WEIGHTS, strict=True)]
    assert sorted(read(content, **options).edges.itertuples(index=False)) == sorted(expected)


@pytest.mark.parametrize(
    ("spelled", "decimal", "expected"),
    [
        (["1.234,5", "2"], None, [1234.5, 2]),
        (["1,234.5", "2"], None, [1234.5, 2]),
        (["1,234", "0,5"], None, [1.234, 0.5]),
        (["1,234", "2"], ",", [1.234, 2]),
        (["1,234", "2"], ".", [1234, 2]),
        (["1.234", "1e-2"], None, [1.234, 0.01]),
    ],
)
def test_decimal_and_thousands_marks(spelled, decimal, expected):
    content = "from;to;weight\na;b;{}\nb;c;{}\n".format(*spelled)
    assert read(content, decimal=decimal).edges["weight"].tolist() == expected


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
def test_ids_are_the_users_text(separator):
    ids = ["NA", "null", "007", "7", "1.10", "1.1", "C#", "Ann Lee", str(2**63), str(2**63 + 1)]
    ids += ["-0", "0", "+7", "0x10", "16", "nan", "O'Neil", '5" disk']
    graph = read("".join(f"{u}{separator}{v}\n" for u, v in itertools.pairwise(ids)))
    assert sorted(graph.nodes) == sorted(ids)


@pytest.mark.parametrize("odd", ["007", "-0", "+7", "0x10", str(2**63), "1.0"])
def test_one_odd_spelling_keeps_all_ids_text(odd):
    assert sorted(read(f"7 16\n0 {odd}\n").nodes) == sorted(["7", "16", "0", odd])


def test_integer_ids_keep_their_gaps():
    assert list(read("5 -3\n1000000000000 5\n").nodes) == [-3, 5, 10**12]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("source,target\n1,2\n", "header skipped"),
        ("a b\n1 2\n2 3\n", "header skipped"),
        ("My own graph\n1 2\n2 3\n", "1 title line skipped ('My')"),
        ("1 2\n2 1\n", "direction ignored (1 edge listed both ways)"),
        ("1 2\n2 2\n", "1 loop dropped"),
        ("1 2\n1 2\n", "1 repeat dropped"),
        ("1 2 9\n2 3 9\n", "column 3 unused"),
        ("from,to,weight\n1,2,1\n1,2,1\n", "1 repeat added to their edge's weight"),
        ("21 210\n" + "".join(f"{u} {v}\n" for u, v in cliques(range(21))), "counts of nodes"),
    ],
)
def test_the_notes_say_what_was_assumed(content, note):
    assert any(note in each for each in read(content).notes)


@pytest.mark.parametrize(
    "content", ["node1,node2\nnode2,node3\n", "a,b\nb,c\n", "to,from\nfrom,x\n"]
)
def test_ids_that_resemble_a_header_are_data(content):
    assert read(content).n_edges == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("# only this\n", "only comments"),
        ("source,target\n", "a header and nothing else"),
        ("1 1\n2 2\n", "no edges, only 2 loops"),
        ("1 2\n3\n4 5\n", "line 2: .*lacks an id.*--separator"),
        ("a,b\nc,\nd,e\n", "line 2: .*lacks an id"),
        ("1:2\n2:3\n", "line 1: expected two ids.*--separator"),
        ("1 2 3\n2 3\n3 4 5 6\n", "line [12]: the row has.*--format affiliations"),
        ("from,to\nAnn,Bo\nLee, Al,Bo\n", "line 3: the row has 3 fields.*Quote"),
        ("from,to,weight\na,b,1\n\nb,c,-2\n", "line 4: the weight '-2' is negative.*--drop-neg"),
        ("from,to,weight\na,b,high\n", "line 2: the weight 'high' is not a number.*--weight"),
        ("from,to,weight\na,b,1\nb,c\n", "line 3: the weight '' is not a number"),
        ("from,to,weight\na,b,inf\n", "line 2: .*too large"),
        ("from;to;weight\na;b;1,234\n", "line 2: .*--decimal"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quote opens"),
        ("a,#b\n#b,c\nc,d\n", "line 2: .*comment or an edge.*--comments"),
        ("".join(f"a{n} pp b{n}\n" for n in range(6)), "--target 3"),
        ("Zoë,Zoé\nZoë,a\n".encode() + b"a,b\xff\n", "line 3: a stray byte"),
        ("target,weight\na,1\nb,2\n", "looks like weights"),
        ("2,1,3,5,1\n4,1,2,2,7\n" * 2 + "3,3,1,2,1\n", "adjacency matrix.*--format matrix"),
        ("a b\nc " + "d" * 2**20 + "\n", "line 2: .*longer than the limit"),
        (gzip.compress(CSV.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"\x00\x01\x02" * 9, "binary data"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_a_refusal_names_the_file_the_line_and_the_cure(tmp_path, content, message):
    (path := tmp_path / "edges.txt").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    with pytest.raises(oc.InputError, match=f"edges.txt.*{message}"):
        oc.read_graph(path)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,#b\n#b,c\n", {"comments": "none"}, [("a", "#b"), ("#b", "c")]),
        ("1:2\n", {"separator": ":"}, [(1, 2)]),
        ("source,target\n", {"header": False}, [("source", "target")]),
        ("who,whom\na,b\n", {"header": True}, ["ab"]),
        ("x y\na b\n", {"skip_rows": 1}, ["ab"]),
        ("1 2 3\n2 3\n", {"source": 1, "target": 2}, [(1, 2), (2, 3)]),
        ("я,b\n".encode("cp1251"), {"encoding": "cp1251"}, ["яb"]),
        ("from,to,weight\na,b,-1\n", {"weight": False}, ["ab"]),
        ("a b c\nc d\n", {"format": "affiliations"}, ["ab", "ac", "bc", "cd"]),
        ("film,actor\nx,a\nx,b\ny,c\n", {"format": "affiliations"}, ["ab"]),
        ("who,what\na,x\nb,x\n", {"member": "who", "group": "what"}, ["ab"]),
    ],
)
def test_options_settle_it(content, options, expected):
    assert edge_set(read(content, **options)) == as_sets(expected)


def test_a_surprise_far_down_a_large_file():
    body = "".join(f"{node}\t{node + 1}\n" for node in range(100_000))
    assert read(body + "# the\tend\n x \t5\n").n_edges == 100_001
    with pytest.raises(oc.InputError, match="line 100001"):
        read(body + "7\n")


PIECES = [*'12ab ,;\t\n\r"#%.-{', "source", "target", "weight", "*Vertices 2", "*Edges", "graph ["]
PIECES += ["%%MatrixMarket matrix coordinate real general\n", "<graphml>", "PAR1", "\0", "é"]


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@settings(max_examples=1500)
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=30).map("".join).map(str.encode))
def test_any_bytes_give_a_result_or_an_input_error(content):
    for reader in (oc.read_graph, oc.read_cover):
        try:
            result = reader(io.BytesIO(content))
        except oc.InputError as error:
            result = error
        # An edge list has no parser whose failures would need passing on.
        assert "cannot be read as edges" not in str(result)
        assert "cannot be read as text" not in str(result)
