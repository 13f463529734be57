"""Tables of points, features and memberships are matched to the right nodes, and say how."""

from io import StringIO

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import gpu_overcomm as oc
from gpu_overcomm.io.points import neighbors
from gpu_overcomm.io.points.features import table_by_node
from tests.cli import run

KINDS = np.arange(90) % 3
DRAW = np.random.default_rng(0)
POINTS = pd.DataFrame(np.eye(4)[KINDS] + DRAW.normal(0, 0.1, (90, 4)), columns=list("abcd"))


def groups_of(ids):
    return {frozenset(np.asarray(ids)[kind == KINDS].tolist()) for kind in range(3)}


def found_in(graph, **options):
    return set(map(frozenset, oc.communities(graph, **options)))


def as_file(frame, **options):
    return StringIO(frame.to_csv(index=False, **options))


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("n", np.arange(1.0, 91)),
        ("n", DRAW.permutation(90) * 3),
        ("PatientID", np.arange(90) * 977),
    ],
)
@pytest.mark.parametrize("form", ["frame", "filtered", "file"])
def test_the_ids_of_points_are_found_by_their_values(place, name, ids, form):
    table = POINTS.copy()
    table.insert(place, name, ids)
    given = {"frame": table, "filtered": table.set_axis(np.arange(90) * 2), "file": as_file(table)}
    graph = oc.Graph.from_points(given[form])
    assert graph.notes[:2] == ("90 points in 4 dimensions", f"ids from column {name!r}")
    assert found_in(graph) == groups_of(ids)


def test_a_measure_that_happens_to_be_distinct_is_no_id_and_is_named_if_it_swamps():
    table = POINTS.assign(length=DRAW.choice(90_000, 90, replace=False))
    graph = oc.Graph.from_points(table)
    assert graph.notes[:2] == ("90 points in 5 dimensions", "ids by position")
    assert "['length'] swamps" in graph.notes[2]
    assert found_in(oc.Graph.from_points(table, columns=list("abcd"))) == groups_of(range(90))
    assert found_in(oc.Graph.from_points(table, id_column="length")) == groups_of(table["length"])
    counting = oc.Graph.from_points(POINTS.assign(t=range(90)), id_column=False)
    assert counting.notes[0] == "90 points in 5 dimensions"


def test_a_title_a_total_and_an_empty_column_change_nothing():
    table = POINTS.assign(blank=np.nan)
    table.insert(0, "n", range(1, 91))
    total = ",".join(["Total", *map(str, POINTS.sum()), ""])
    graph = oc.Graph.from_points(StringIO(f"Survey,,,,,\n{table.to_csv(index=False)}{total}\n"))
    assert found_in(graph) == groups_of(table["n"])
    assert all(word in str(graph.notes) for word in ("title", "adds up", "empty column"))


def test_a_missing_number_is_refused_with_the_option_that_drops_its_row():
    table = POINTS.astype(object)
    table.loc[5, "b"] = "n/a"
    with pytest.raises(oc.InputError, match=r"row 5 holds 'n/a'.*drop_missing"):
        oc.Graph.from_points(as_file(table))
    graph = oc.Graph.from_points(as_file(table), drop_missing=True)
    assert found_in(graph) == {each - {5} for each in groups_of(range(90))}


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, pd.DataFrame])
def test_columns_can_be_the_points(form):
    graph = oc.Graph.from_points(form(POINTS.to_numpy().T), transpose=True)
    assert found_in(graph) == groups_of(range(90))


def test_vectors_in_a_cell_and_marks_among_words():
    words = ['"well', "#", 'so"', *(f"w{at}" for at in range(87))]
    cells = pd.DataFrame({"text": words, "vector": map(str, POINTS.round(3).to_numpy().tolist())})
    lines = (
        " ".join([word, *map(str, row)]) for word, row in zip(words, POINTS.to_numpy(), strict=True)
    )
    for given in (as_file(cells.drop(1)), StringIO("\n".join(["90 4", *lines, ""]))):
        graph = oc.Graph.from_points(given)
        assert {each - {"#"} for each in found_in(graph)} == {
            each - {"#"} for each in groups_of(words)
        }
    assert graph.n_nodes == 90


def test_the_command_line_has_the_options_for_points(tmp_path):
    POINTS.assign(key=np.arange(90) * 977, size=9e9).to_csv(path := tmp_path / "p.csv", index=False)
    done = run(
        "communities",
        path,
        "--points",
        "--id-column",
        "key",
        "--columns",
        "a,b,c",
        "--drop-missing",
    )
    assert "90 points in 3 dimensions" in done.stderr
    assert {frozenset(map(int, line.split())) for line in done.stdout.splitlines()} == groups_of(
        np.arange(90) * 977
    )


@pytest.mark.parametrize("form", ["frame", "shuffled", "file", "no header"])
def test_features_go_by_their_column_of_ids(form, tmp_path):
    graph = oc.Graph.from_edges(nx.relabel_nodes(nx.gnm_random_graph(90, 300, 0), lambda u: u + 1))
    table = POINTS[list("abc")].assign(paper=range(1, 91)).sample(frac=1, random_state=0)
    table.to_csv(path := tmp_path / "f.csv", index=False, header=form != "no header")
    given = {"frame": table.reset_index(drop=True), "shuffled": table}.get(form, path)
    cover = oc.communities(graph, features=given, feature_weight=1)
    assert set(map(frozenset, cover)) == groups_of(range(1, 91))
    assert "90 of 90 rows used, by column" in str(cover.notes)


def test_features_of_films_do_not_go_to_the_users_with_the_same_numbers():
    rated = pd.DataFrame({"user": np.arange(120) % 30, "film": np.arange(120) % 20})
    graph = oc.Graph.from_edges(rated, two_mode=True)
    films = pd.DataFrame({"key": np.arange(20)[::-1], "year": np.arange(20)[::-1] % 3 + 0.5})
    for table in (films, films.rename(columns={"key": "film"}), films.set_index("key")):
        found = table_by_node(graph.record, table, [])
        assert list(found) == ["year"]
        assert found["year"].notna().tolist() == (graph.attributes["side"] == 2).tolist()


def test_a_number_that_tells_the_groups_apart_does_not_cut_them_up():
    graph = nx.gnm_random_graph(90, 300, 0)
    table = pd.DataFrame({"kind": np.array(list("xyz"))[KINDS], "rate": KINDS + POINTS["d"]})
    spoilt = table.astype({"rate": object})
    spoilt.loc[1, "rate"] = "n/a"
    for given in (table, table[["rate"]], spoilt):
        assert found_in(graph, features=given, feature_weight=1) == groups_of(range(90))


def test_numbers_that_are_misspelt_do_not_become_kinds():
    table = POINTS.astype(str).map(lambda text: text.replace("-", "\N{MINUS SIGN}"))
    with pytest.raises(oc.InputError, match="among the numbers of 'a'"):
        oc.communities(nx.gnm_random_graph(90, 300, 0), features=table)


ENDS = pd.DataFrame(DRAW.integers(0, 40, (200, 2))).map("x{}".format)


@pytest.mark.parametrize(
    "columns",
    [
        {
            "caller": ENDS[0],
            "callee": ENDS[1],
            "start": DRAW.permutation(9999)[:200],
            "end": DRAW.permutation(99_999)[:200],
        },
        {"head": ENDS[0], "tail": ENDS[1], "source": ["wiki", "book"] * 100},
    ],
)
def test_a_pair_of_names_does_not_outvote_the_values(columns):
    first, second, *_ = columns
    for read in (oc.Graph.from_edges, lambda table: oc.read_graph(as_file(table))):
        with pytest.raises(oc.InputError, match=f"one of: --source {first} --target {second}"):
            read(pd.DataFrame(columns))


def test_columns_that_are_numbered_apart_get_a_note():
    table = pd.DataFrame({0: np.arange(300) % 30 + 1, 1: np.arange(300) % 59 + 1})
    assert "two_mode=True" in str(oc.read_graph(as_file(table, header=False)).notes)
    typed = as_file(table, header=["user_id:token", "item_id:token"])
    assert oc.read_graph(typed).n_nodes == 89


def test_the_bipartite_attribute_of_networkx_is_honoured():
    women = nx.davis_southern_women_graph()
    assert oc.Graph.from_edges(women).attributes["side"].value_counts().tolist() == [18, 14]
    assert "side" not in oc.Graph.from_edges(women, two_mode=False).attributes
    mixed = nx.Graph()
    mixed.add_nodes_from(sorted(women.nodes(data=True)))
    mixed.add_edges_from(women.edges)
    assert oc.communities(mixed).labels().index.tolist() == list(mixed)


def test_negative_edges_can_be_dropped_and_their_nodes_stay():
    table = pd.DataFrame({"from": list("aab"), "to": list("bcd"), "weight": [2, -5, 1]})
    for graph in (
        oc.read_graph(as_file(table), drop_negative=True),
        oc.Graph.from_edges(table, drop_negative=True),
    ):
        assert graph.edges.to_numpy().tolist() == [["a", "b", 2], ["b", "d", 1]]
        assert (graph.n_nodes, "1 negative edge dropped" in graph.notes) == (4, True)
    with pytest.raises(oc.InputError, match="drop_negative=True"):
        oc.Graph.from_edges(table, weight=True)


@pytest.fixture
def cover():
    return oc.communities(oc.Graph.from_points(POINTS.set_axis(DRAW.permutation(90) + 500)))


def test_a_membership_matrix_is_a_cover(cover):
    assert oc.metrics.nmi(cover.to_sparse(), cover) == oc.metrics.nmi(cover, cover.shares()) == 1
    matrix = np.array([[1, 0], [1, 0], [1, 1], [0, 1]])
    assert oc.metrics.nmi(matrix, [{0, 1, 2}, {2, 3}]) == 1
    with pytest.raises(oc.InputError, match="probabilities"):
        oc.metrics.nmi(matrix * 0.8 + 0.1, [{0, 1, 2}, {2, 3}])
    with pytest.raises(oc.InputError, match="sorted id or by the input's order"):
        oc.metrics.nmi(cover.to_sparse().toarray(), cover)


@pytest.mark.parametrize("suffix", ["json", "parquet"])
def test_labels_keep_their_order_in_a_file(cover, tmp_path, suffix):
    cover.write(path := tmp_path / f"cover.{suffix}")
    assert list(oc.read_cover(path).labels().items()) == list(cover.labels().items())


def test_a_small_far_off_group_gets_a_note_whose_option_keeps_it():
    points = np.vstack([POINTS, 9 + DRAW.normal(0, 0.1, (6, 4))])
    assert "group of 6 points" in str(oc.Graph.from_points(points).notes)
    assert frozenset(range(90, 96)) in found_in(oc.Graph.from_points(points, 5))
    assert "far-off" not in str(oc.Graph.from_points(DRAW.random((3000, 2))).notes)
    assert "too high" in str(oc.Graph.from_points(points, 200).notes)


def test_distances_agree_with_their_points():
    graph, distances = oc.Graph.from_points(POINTS), cdist(POINTS, POINTS)
    assert oc.Graph.from_edges(distances, distances=True).edges.iloc[:, :2].equals(graph.edges)
    twice = POINTS.to_numpy()[KINDS]
    labels = oc.Communities(metric="precomputed").fit_predict(cdist(twice, twice))
    assert oc.metrics.nmi(labels, KINDS) == 1
    assert found_in(oc.Graph.from_edges(cdist(twice, twice), distances=True)) == groups_of(
        range(90)
    )


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_rows_with_nothing_in_common_stay_unjoined(form):
    counts = np.zeros((95, 300))
    counts[range(90), KINDS], counts[range(95), range(5, 100)] = 5, 1
    assert found_in(oc.Graph.from_points(form(counts), metric="cosine")) == groups_of(range(90))


def test_a_long_sparse_search_is_announced(monkeypatch):
    monkeypatch.setattr(neighbors, "_LONG_SEARCH", 1000)
    with pytest.warns(UserWarning, match="takes minutes"):
        oc.Graph.from_points(sparse.random_array((100, 900), density=0.01, rng=0))


def test_a_table_of_labels_has_its_ids_in_any_column():
    table = POINTS.assign(cluster=KINDS, barcode=[f"c{at}" for at in range(90)])
    expected = groups_of(table["barcode"])
    assert set(map(frozenset, oc.read_cover(as_file(table)))) == expected
    assert set(map(frozenset, oc.Cover(table[["cluster", "barcode"]]))) == expected


def test_a_matrix_can_have_its_ids_in_its_first_column():
    graph = oc.Graph.from_points(np.c_[np.arange(90) * 7, POINTS], id_column=0)
    assert found_in(graph) == groups_of(np.arange(90) * 7)


@pytest.mark.parametrize("header", ["alpha,beta", "Left Thing,Right Thing", "ONE,TWO"])
@pytest.mark.parametrize("name", ["x{}", "{}", "u{}@example.org"])
def test_a_header_is_known_by_how_it_differs_from_the_rows(header, name):
    rows = "".join(f"{name.format(u)},{name.format((u * 7 + 1) % 40)}\n" for u in range(40))
    assert oc.read_graph(StringIO(f"{header}\n{rows}")).n_nodes == 40


NUMBERED = POINTS.round(3).assign(n=np.arange(1, 91))[["n", *"abcd"]]
HEAD, BODY = NUMBERED.to_csv(index=False).split("\n", 1)
SUMS = ",".join(map(str, NUMBERED[list("abcd")].sum()))


@pytest.mark.parametrize(
    "text",
    [
        f"Survey, 2024\n\n{HEAD}\n{BODY}",
        f"{HEAD}\n,cm,cm,kg,s\n{BODY}",
        f"{HEAD}\nTotal,{SUMS}\n{BODY}",
        f"{HEAD}\n{BODY}Mean,0.3,0.3,0.3,0.0\n",
        f"{HEAD}\n{BODY}\nFrom a survey\n",
    ],
)
def test_a_row_that_speaks_of_the_others_is_no_point(text):
    graph = oc.Graph.from_points(StringIO(text))
    assert graph.notes[0] == "90 points in 4 dimensions"
    assert found_in(graph) == groups_of(range(1, 91))


def test_a_row_of_totals_is_no_node():
    table = NUMBERED.assign(n=[f"u{at}" for at in range(90)], a=KINDS)
    text = f"{table.to_csv(index=False)}Total,{','.join(map(str, table.iloc[:, 1:].sum()))}\n"
    assert set(map(frozenset, oc.read_cover(StringIO(text), group="a"))) == groups_of(table["n"])
    graph = oc.read_graph(StringIO("u0,u1\nu1,u2\n"), nodes=StringIO(text))
    assert set(graph.nodes) == set(table["n"])


@pytest.mark.parametrize("form", ["[{}, {}, {}]", "({},{},{})", "{} {} {}", "{}|{}|{}", "{};{};{}"])
def test_a_vector_may_be_written_in_any_way(form, tmp_path):
    cells = [form.format(*row) for row in POINTS.round(3).to_numpy()]
    table = pd.DataFrame({"n": range(90), "vector": cells}).sample(frac=1, random_state=0)
    table.to_csv(path := tmp_path / "vectors.tsv", sep="\t", index=False)
    assert found_in(oc.Graph.from_points(path)) == groups_of(range(90))
    graph = nx.gnm_random_graph(90, 300, 0)
    assert found_in(graph, features=path, feature_weight=1) == groups_of(range(90))


def test_a_stored_matrix_has_its_ids_found_too(tmp_path):
    np.save(path := tmp_path / "points.npy", NUMBERED.sample(frac=1, random_state=0).to_numpy())
    assert found_in(oc.Graph.from_points(path)) == groups_of(range(1, 91))
    graph = nx.relabel_nodes(nx.gnm_random_graph(90, 300, 0), lambda u: u + 1)
    assert found_in(graph, features=path, feature_weight=1) == groups_of(range(1, 91))


def test_a_node_table_may_have_its_ids_as_floats():
    graph = oc.read_graph(StringIO("1,2\n2,3\n"), nodes=StringIO("n,age\n3.0,7\n1.0,5\n2.0,6\n"))
    assert graph.attributes["age"].tolist() == [5, 6, 7]


def test_json_is_not_split_at_its_commas():
    with pytest.raises(oc.InputError, match="read_json"):
        oc.Graph.from_points(StringIO(POINTS.to_json(orient="records", lines=True)))


def test_a_second_column_of_ids_is_named():
    table = pd.DataFrame({"id": range(90), "paper": DRAW.permutation(90)})
    assert "'paper' has the" in str(oc.Graph.from_edges(nx.path_graph(90), nodes=table).notes)


@pytest.mark.parametrize("share", [None, 0.5, 1])
def test_noise_beside_a_telling_feature_does_no_harm(share):
    graph = nx.planted_partition_graph(3, 30, 0.16, 0.06, seed=1)
    graph = nx.relabel_nodes(graph, lambda u: u % 30 * 3 + u // 30)
    table = pd.DataFrame({"kind": KINDS.astype(str), "rate": POINTS["d"]})
    for features in (table, (KINDS + POINTS["d"] / 2).to_numpy()):
        assert found_in(graph, features=features, feature_weight=share) == groups_of(range(90))


@pytest.mark.parametrize("share", [None, 1])
@pytest.mark.parametrize(("count", "size"), [(12, 5), (6, 8), (20, 20)])
def test_a_telling_feature_keeps_small_groups_and_many_apart(count, size, share):
    graph, groups = nx.ring_of_cliques(count, size), np.arange(count * size) // size
    noise = np.random.default_rng(0).normal(0, 0.03, (len(groups), 9))
    embedding = np.random.default_rng(1).normal(size=(count, 8))[groups] + noise[:, 1:]
    for features in (groups, groups + noise[:, 0], pd.Series(groups.astype(str)), embedding):
        cover = oc.communities(graph, features=features, feature_weight=share)
        assert oc.metrics.nmi(cover.labels(), groups) == 1


def test_a_pair_of_names_with_fewer_values_does_not_outvote_another():
    hours = pd.DataFrame(DRAW.integers(0, 24, (200, 2)), columns=["start", "end"])
    with pytest.raises(oc.InputError, match="--source caller --target callee"):
        oc.Graph.from_edges(hours.assign(caller=ENDS[0], callee=ENDS[1]))


def test_a_header_alone_is_no_edge():
    with pytest.raises(oc.InputError, match="a header and nothing else"):
        oc.read_graph(StringIO("userId,movieId,rating\n"))
