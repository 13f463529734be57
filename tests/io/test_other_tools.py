"""Other tools' graph files give their graph, and a plain list is never taken for one of them."""

import io
import random
import re
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_overcomm as oc
from tests.cli import run
from tests.graphs import as_sets, cliques, edge_set
from tests.io import writers
from tests.io.writers import lines, saved

NAMES = ["Ada", "Bram", "Cleo", "Dov", "Edda", "Finn", "Gus", "Hana", "Ivo"]
BOWTIE = list(cliques(NAMES[:5], NAMES[4:]))


def random_graph(seed):
    draw = random.Random(seed)
    n_nodes = draw.choice([8, 15, 40, 260])
    graph = nx.gnm_random_graph(n_nodes, draw.randint(n_nodes, 3 * n_nodes), seed)
    return nx.convert_node_labels_to_integers(graph, first_label=1)


def read(folder, content, name="graph", **options):
    (path := folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return oc.read_graph(path, **options)


@pytest.mark.parametrize("name", writers.WHOLE | writers.EDGES_ONLY)
def test_a_random_graph_comes_back(tmp_path, name):
    for seed in range(6 if name.endswith("xlsx") else 25):
        graph = random_graph(seed)
        content = (writers.WHOLE | writers.EDGES_ONLY)[name](graph)
        if isinstance(content, str) and seed % 2:
            content = content.replace("\n", "\r\n")
        found = read(tmp_path, content, name if name.startswith("g.") else "graph")
        assert edge_set(found) == as_sets(graph.edges), seed
        assert name not in writers.WHOLE or list(found.nodes) == sorted(graph), seed


@pytest.mark.parametrize("n_further", range(5))
@pytest.mark.parametrize("spelling", ["{}", "g{}", "ENSG{:05}"])
def test_a_plain_list_is_read_as_one(n_further, spelling):
    for seed in range(60):
        draw = random.Random(seed)
        size = draw.choice([8, 12, 30, 300])
        graph = draw.choice(
            [
                random_graph(seed),
                nx.path_graph(size),
                nx.cycle_graph(size),
                nx.star_graph(size),
                nx.random_labeled_tree(size, seed=seed),
            ]
        )
        pairs = [[spelling.format(end) for end in edge] for edge in graph.edges]
        pairs = draw.choice([pairs, [pair[::-1] for pair in pairs], draw.sample(pairs, len(pairs))])
        kinds = [[1], [0, 1], np.linspace(0.1, 0.9, 99), range(10**8, 10**9)]
        further = draw.choices(kinds, k=n_further)
        content = lines(
            ([*pair, *map(draw.choice, further)] for pair in pairs), draw.choice(" \t,")
        )
        if abs(len(pairs) - n_further - 2) > 1:  # a square table may be a matrix
            found = oc.read_graph(io.StringIO(content))
            assert {frozenset(map(str, edge)) for edge in edge_set(found)} == as_sets(pairs), seed


@pytest.mark.parametrize(
    "header",
    [
        "V1,V2",
        "u,v",
        "0,1",
        "X1,X2",
        "TF,Target",
        "Regulator,Gene",
        "left_id,right_id",
        "foo,bar",
        "Var1,Var2",
        "_c0,_c1",
    ],
)
def test_a_header_is_known_by_how_it_differs(tmp_path, header):
    assert edge_set(read(tmp_path, f"{header}\n" + lines(BOWTIE, ","))) == as_sets(BOWTIE)


@pytest.mark.parametrize("first", [("V1", "V2"), ("V7", "V8"), ("Target", "V3")])
def test_a_first_edge_like_the_others_is_no_header(tmp_path, first):
    pairs = [first, *cliques(["V3", "V4", "V5", "V6", "Target"])]
    assert edge_set(read(tmp_path, lines(pairs, ","))) == as_sets(pairs)


KNN = [[u, *((u + step) % 12 for step in (1, 2, 3))] for u in range(12)]
KNN_PAIRS = [(u, v) for u, *others in KNN for v in others]
SQUARE = [[2, 1, 3, 5, 1], [4, 1, 2, 2, 7], [2, 3, 3, 5, 1], [4, 5, 2, 2, 7], [3, 6, 1, 2, 1]]
NODE_TABLE = [["id", "label", "age"], *([n, name, 30 + n % 2] for n, name in enumerate(NAMES))]
# Each file, and what every option that its message offers must make of it.
ADVICE = [
    (
        lines(KNN),
        {"--format adjlist": KNN_PAIRS, "--source 1 --target 2": [row[:2] for row in KNN]},
    ),
    (
        "a b c\nd e\nf g h i\n",
        {
            "--format adjlist": ["ab", "ac", "de", "fg", "fh", "fi"],
            "--format affiliations": cliques("abc", "de", "fghi"),
        },
    ),
    (
        "a b c\na e\nf g h i\n",
        {
            "--source 1 --target 2": ["ab", "ae", "fg"],
            "--format affiliations": cliques("abc", "ae", "fghi"),
        },
    ),
    (
        lines((f"a{n}", "pp", f"b{n}") for n in range(6)),
        {
            "--source 1 --target 3": [(f"a{n}", f"b{n}") for n in range(6)],
            "--source 1 --target 2": [(f"a{n}", "pp") for n in range(6)],
        },
    ),
    (
        lines(SQUARE),
        {
            "--format matrix": cliques(range(1, 6)),
            "--source 1 --target 2": [row[:2] for row in SQUARE],
        },
    ),
    (
        "Wombat,Quokka\n" + lines(BOWTIE, ","),
        {"--header": BOWTIE, "--no-header": [("Wombat", "Quokka"), *BOWTIE]},
    ),
    (
        lines(NODE_TABLE, ","),
        {"--source label --target age": [(row[1], str(row[2])) for row in NODE_TABLE[1:]]},
    ),
    ("from,to,weight\na,b,-1\nb,c,1\n", {"--drop-negative": ["bc"]}),
    ("% bip\n1 1\n2 1\n3 2\n4 2\n", {"--project 1": [(1, 2), (3, 4)]}),
    ("from,to\n1,2.0\n2,3.0\n", {"--merge-spellings": [(1, 2), (2, 3)]}),
    ("nodedef>name,label\n1,a\n2,b\nedgedef>node1,node2\n1,2\n", {"--names": ["ab"]}),
]


@pytest.mark.parametrize(
    ("content", "readings"), ADVICE, ids=[repr(each[:20]) for each, _ in ADVICE]
)
@pytest.mark.slow
def test_each_piece_of_advice_gives_the_graph_that_it_promises(tmp_path, content, readings):
    (path := tmp_path / "graph.txt").write_text(content)
    told = run("communities", path).stderr
    offered = r"--(?:format \w+|source \w+ --target \w+|project \d|(?:no-)?header|drop-negative"
    offered += "|merge-spellings|names)"
    assert set(re.findall(offered, told)) == set(readings), told
    for advice, expected in readings.items():
        done = run("communities", path, *shlex.split(advice), "-o", out := tmp_path / "out.graphml")
        assert done.returncode == 0, done.stderr
        assert edge_set(oc.read_graph(out)) == as_sets(expected), advice


def test_metis_and_adjacency_lists_need_no_suffix(tmp_path):
    graph = random_graph(1)
    for content in (
        writers.metis(graph),
        lines([u, *graph[u]] for u in graph),
        lines((u, "pp", v) for u, v in graph.edges).replace(" pp ", " pd ", 3),
    ):
        content = re.sub(r"\d+", r"n\g<0>", content) if "pp" in content else content
        assert read(tmp_path, content).n_edges == graph.size()


GROUPS = [[1, 0], [1, 0], [1, 1], [0, 1]]
TWO_MODE = {
    "konect": "% bip unweighted\n% 5 4 2\n1 1\n2 1\n3 1\n3 2\n4 2\n",
    "pajek": "*Vertices 6 4\n*Edges\n1 5\n5 2\n3 5\n3 6\n4 6\n",
    "pajek matrix": "*Vertices 6 4\n*Matrix\n" + lines(GROUPS),
    "infomap": "*Vertices 6\n*Bipartite 5\n1 5\n2 5\n3 5\n3 6\n4 6\n",
    "dl": "dl nr=4, nc=2\ndata:\n" + lines(GROUPS),
    "dl list": "dl nr=4 nc=2 format=edgelist2\ndata:\n1 1\n2 1\n3 1\n3 2\n4 2\n",
    "matrix": pd.DataFrame(GROUPS, range(1, 5), ["x", "y"]).to_csv(),
    "mtx": "%%MatrixMarket matrix coordinate pattern general\n4 2 5\n1 1\n2 1\n3 1\n3 2\n4 2\n",
}


@pytest.mark.parametrize("content", TWO_MODE.values(), ids=TWO_MODE)
def test_a_two_mode_file_keeps_its_sides_apart(tmp_path, content):
    graph = read(tmp_path, content)
    assert (graph.n_nodes, graph.n_edges) == (6, 5)
    assert sorted(graph.attributes["side"]) == [1, 1, 1, 1, 2, 2]
    assert any("--project 1" in note for note in graph.notes)
    for options in ({"project": 1}, {"format": "affiliations"}):
        assert edge_set(read(tmp_path, content, **options)) == as_sets(cliques([1, 2, 3], [3, 4]))
    assert read(tmp_path, content, project=2).n_edges == 1


@pytest.mark.parametrize(
    "content",
    [
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 2.5 ] ]",
        '<graphml><key id="w" for="edge" attr.name="Weight"><default>2.5</default></key>'
        '<graph><edge source="1" target="2"/></graph></graphml>',
        '<gexf><graph><edges><edge source="1" target="2" weight="2.5"/></edges></graph></gexf>',
        "digraph { edge [weight=2.5]; 1:n -> 2 /* why */ }",
        '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2, "value": 2.5}]}',
        "edgedef>node1 INT,node2 INT,weight DOUBLE\n'1',2,2.5\n",
        "dl n=2 format=edgelist1 data:\n1 2 2.5\n",
        ",a,b,c\na,0,2.5,0\nb,2.5,0,0\nc,0,0,0\n",
    ],
)
def test_declared_weights_are_used(tmp_path, content):
    assert read(tmp_path, content).edges["weight"].tolist() == [2.5]
    assert not read(tmp_path, content, weight=False).weighted


def test_values_that_cannot_be_weights_get_a_note(tmp_path):
    graph = read(
        tmp_path, "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value -1 ] ]"
    )
    assert not graph.weighted
    assert "'value' unused" in graph.notes[0]


def test_biogrid_keeps_apart_the_interactors_with_no_gene(tmp_path):
    content = re.sub(
        r"(?m)^(\d+)\t[12]\t", r"\1\t-\t", writers.biogrid(nx.Graph([(1, 3), (2, 3)][::-1]))
    )
    content = content.replace("\t3\t1\t", "\t3\t-\t")
    assert edge_set(read(tmp_path, content)) == as_sets(
        [("BIOGRID:501", "3"), ("BIOGRID:502", "3")]
    )


def test_the_graph_is_found_among_a_files_arrays_and_sheets(tmp_path):
    graph = random_graph(2)
    parts = writers.sparse_parts(graph) | {
        "labels": np.arange(len(graph)),
        "features": np.ones((len(graph), 4)),
    }
    found = read(tmp_path, saved(np.savez, **parts))
    assert edge_set(found) == as_sets((u - 1, v - 1) for u, v in graph.edges)
    assert list(found.attributes) == ["labels"]
    twins = saved(np.savez, x=writers.dense(graph), y=np.ones((5, 5)))
    with pytest.raises(oc.InputError, match=r"'x', 'y'.*--sheet"):
        read(tmp_path, twins)
    assert read(tmp_path, twins, sheet="y").n_edges == 10

    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame([["Title", "A survey"], ["Year", "2020"]]).to_excel(
            book, sheet_name="About", index=False, header=False
        )
        pd.DataFrame(BOWTIE).to_excel(book, sheet_name="Data", index=False, header=False)
    assert edge_set(oc.read_graph(path)) == as_sets(BOWTIE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (writers.metis(nx.complete_graph(range(1, 301)))[:-2000], "cut short"),
        ("p edge 3 2\ne 1 2\ne 1 4\n", "line 3: '4' is not a vertex number"),
        ("dl n=3\ndata:\n0 1 0\n1 0\n", "5 values, and the header calls for 9"),
        ("graph {\na -- \n}", "line 3: expected id"),
        ('{"communities": [[1, 2, 3]]}', "--format affiliations"),
        ("*Vertices 3\n*Hyperedges\n1 2 3\n", "line 2: the section"),
        (
            ",a,b,c,d\na,0,1,1,0\nb,1,0,-1,0\nc,1,-1,0,1\nd,0,0,1,0\n",
            "line 3: .*negative. Set to 0",
        ),
        ('(tlp "2.0"\n(edge 0 1 2))', "not a format that graphs are read from"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(oc.InputError, match=message):
        read(tmp_path, content)


BOWTIE_MATRIX = nx.to_pandas_adjacency(nx.Graph(BOWTIE), dtype=int)


@pytest.mark.parametrize(
    "change",
    [
        lambda cells: pd.concat([cells, cells.sum().to_frame("Total").T]),
        lambda cells: cells.assign(Sum=cells.sum()),
        lambda cells: pd.concat([cells, cells.sum().to_frame("All").T]).pipe(
            lambda taller: taller.assign(All=taller.sum(axis=1))
        ),
        lambda cells: cells.rename(columns=str.upper),
    ],
    ids=["a row of totals", "a column", "both", "capitals"],
)
def test_a_matrix_from_a_spreadsheet(tmp_path, change):
    assert edge_set(read(tmp_path, change(BOWTIE_MATRIX).to_csv())) == as_sets(BOWTIE)


def test_a_node_may_be_named_like_a_total(tmp_path):
    cells = BOWTIE_MATRIX.rename(index={"Ivo": "Sum"}, columns={"Ivo": "Sum"})
    assert read(tmp_path, cells.to_csv()).n_edges == len(BOWTIE)


@pytest.mark.parametrize(
    "text",
    [
        BOWTIE_MATRIX.iloc[:4].assign(remarks="checked").to_csv(),
        BOWTIE_MATRIX.iloc[:4].to_csv().replace("Ada,0", "Ada,#REF!"),
        BOWTIE_MATRIX.assign(who=NAMES).to_csv(index=False),
    ],
    ids=["remarks", "an error", "names on the right"],
)
def test_a_faulty_matrix_is_not_taken_for_edges(tmp_path, text):
    with pytest.raises(oc.InputError, match="matrix"):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["cytoscape table", "biogrid"])
def test_a_table_below_a_title(tmp_path, name):
    text = "Our screen\n\n" + writers.EDGES_ONLY[name](graph := random_graph(1))
    assert edge_set(read(tmp_path, text)) == as_sets(graph.edges)


@pytest.mark.slow
def test_a_matrix_whose_rows_are_too_long_to_sample_many(tmp_path):
    graph = nx.convert_node_labels_to_integers(nx.cycle_graph(900), first_label=1)
    assert read(tmp_path, writers.WHOLE["savetxt matrix"](graph)).n_edges == 900


def test_two_wide_rows_with_fractions_are_two_edges(tmp_path):
    assert edge_set(read(tmp_path, "1,2,1,8,0.61\n3,4,1,6,0.62\n")) == as_sets([(1, 2), (3, 4)])
