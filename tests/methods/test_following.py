"""`previous=`: names that last, repairs that stay local and do not drift, and what is reported."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_overcomm as oc
from tests.graphs import as_sets, cliques, overlapping, small_graphs

GROUPS = [set(range(10 * number, 10 * number + 10)) for number in range(24)]
EVENTS = {
    "merged": [GROUPS[0] | GROUPS[1], *GROUPS[2:]],
    "split": [set(range(6)), *GROUPS[1:], set(range(6, 10))],
    "began": [set(range(500, 508)), *GROUPS],
    "ended": GROUPS[1:],
    "continued": [GROUPS[0] - {5} | {500, 501}, *GROUPS[1:]],
}
LEVELS = {
    "steadiest": oc.communities,
    "cores": lambda graph, **options: oc.hierarchy(graph, **options)[0],
    "resolution": lambda graph, **options: oc.communities(graph, resolution=2, **options),
}
each_level = pytest.mark.parametrize("first_run", LEVELS.values(), ids=LEVELS)


def chain_of(groups):
    firsts = [min(group) for group in groups]
    return cliques(*groups) + list(zip(firsts, [first + 1 for first in firsts[1:]], strict=False))


def by_name(cover):
    return dict(zip(cover.names.tolist(), cover, strict=True))


def pairs(graph):
    return graph.edges[["source", "target"]].to_numpy()


def nudged(graph, n_edges, seed=0):
    random = np.random.default_rng(seed)
    added = random.choice(np.asarray(graph.nodes), (2 * n_edges, 2))
    return oc.Graph.from_edges(np.vstack([random.permutation(pairs(graph))[n_edges:], added]))


def ran_afresh(cover):
    return any("afresh" in note for note in cover.notes)


def assert_changes_tell_all(before, after):
    old, new, changes = by_name(before), by_name(after), after.changes
    assert len(new) == len(after)
    assert set(changes["before"].dropna()) == set(old)
    assert set(changes["after"].dropna()) == set(new)
    for row in changes.astype(object).where(changes.notna(), None).itertuples():
        was, now = old.get(row.before, set()), new.get(row.after, set())
        assert (set(row.gained), set(row.lost)) == (now - was, was - now)


@pytest.fixture(scope="module")
def lfr():
    return oc.generators.lfr(1500, 12, 40, 0.25, on=150, om=2)[0]


@each_level
@pytest.mark.parametrize("event", EVENTS)
def test_a_planted_event_is_reported_and_the_rest_keep_their_names(first_run, event):
    before = first_run(chain_of(GROUPS))
    after = oc.communities(chain_of(EVENTS[event]), previous=before)
    assert as_sets(after) == as_sets(EVENTS[event])
    assert not ran_afresh(after)
    assert_changes_tell_all(before, after)
    changed = after.changes[after.changes["gained"].map(len) + after.changes["lost"].map(len) > 0]
    assert list(changed["change"]) == [event] * (2 if event in ("merged", "split") else 1)
    assert all(by_name(after)[name] == GROUPS[name] for name in range(2, 24))


def test_a_split_is_seen_where_modularity_would_keep_the_parts_together():
    groups = [set(range(6)), set(range(6, 10)), *GROUPS[1:]]
    after = oc.communities(chain_of(groups), previous=oc.communities(chain_of(GROUPS)))
    assert after.notes[0] == "23 unchanged, 1 split into 2"


@pytest.mark.parametrize("event", ["merged", "split"])
def test_sparse_communities_with_no_cores_merge_and_split(event):
    def graph(blocks):  # any two pairs of nodes keep their random numbers
        chance = np.where(blocks[:, None] == blocks, 0.05, 0.002)
        return np.argwhere(np.triu(np.random.default_rng(0).random(chance.shape) < chance, 1))

    apart = np.arange(1600) // 200
    old, new = (apart, np.maximum(apart, 1))[:: 1 if event == "merged" else -1]
    after = oc.communities(graph(new), previous=oc.communities(graph(old)))
    assert not ran_afresh(after)
    assert list(after.changes["change"]) == [event] * 2 + ["continued"] * 6


@each_level
@pytest.mark.parametrize("suffix", [None, "pickle", "json", "parquet", "csv"])
def test_an_unchanged_graph_gives_the_same_cover_day_after_day(lfr, first_run, suffix, tmp_path):
    def stored(cover):
        if suffix in (None, "pickle"):
            return pickle.loads(pickle.dumps(cover)) if suffix else cover
        cover.write(tmp_path / f"cover.{suffix}")
        return tmp_path / f"cover.{suffix}"

    first, later = first_run(lfr), nudged(lfr, 100)
    assert by_name(oc.communities(lfr, previous=stored(first))) == by_name(first)
    second = oc.communities(later, previous=stored(first))
    assert by_name(oc.communities(later, previous=stored(second))) == by_name(second)
    if suffix != "csv":
        assert by_name(second) == by_name(oc.communities(later, previous=first))


def test_plain_sets_are_named_by_their_places(lfr):
    given = list(oc.communities(lfr))[::-1]
    assert by_name(oc.communities(lfr, previous=given)) == dict(enumerate(given))
    given = [set(), *GROUPS[::-1]]
    after = by_name(oc.communities(chain_of(EVENTS["began"]), previous=given))
    assert after == dict(enumerate([*given[1:], set(range(500, 508))], start=1))


def test_another_methods_cover_can_be_followed(lfr):
    before = oc.ego_splitting(lfr)
    assert list(oc.communities(lfr, previous=before)) == list(before)
    after = oc.communities(nudged(lfr, 3), previous=before)
    assert len(as_sets(before) & as_sets(after)) > 0.85 * len(before)


@pytest.mark.parametrize("suffix", ["json", "parquet", "csv"])
def test_a_name_is_never_used_again(suffix, tmp_path):
    path = tmp_path / f"cover.{suffix}"
    oc.communities(chain_of(GROUPS)).write(path)
    for day, groups in enumerate([GROUPS[:-1], GROUPS, GROUPS[:-1], GROUPS]):
        cover = oc.communities(chain_of(groups), previous=path)
        cover.write(path)
        assert sorted(cover.names) == [*range(23), *[24 + day // 2] * (day % 2)]
        assert by_name(oc.read_cover(path)) == by_name(cover)
        if suffix != "csv":
            pd.testing.assert_frame_equal(oc.read_cover(path).changes, cover.changes)


def test_names_are_in_the_frames():
    graph = chain_of(EVENTS["merged"])
    cover = oc.communities(graph, previous=GROUPS[::-1])
    frame = cover.to_frame()
    assert frame.groupby("name")["node"].agg(set).to_dict() == by_name(cover)
    assert list(oc.describe(graph, cover)["name"]) == list(cover.names) != list(range(len(cover)))
    assert oc.communities(graph).changes.empty


def test_names_outlast_a_spreadsheet(tmp_path):
    cover = oc.communities(chain_of(GROUPS[:-1]), previous=GROUPS[::-1])
    cover.write(path := tmp_path / "cover.csv")
    table = pd.read_csv(path).astype({"name": float}).rename(columns=str.title)
    table.iloc[::-1, ::-1].to_csv(path, sep=";", index=False)
    assert by_name(oc.read_cover(path)) == by_name(cover)
    assert oc.communities(chain_of(GROUPS), previous=path).names.max() == 24
    table.assign(Lineage="?").to_csv(path, index=False)
    with pytest.raises(oc.InputError, match="`lineage` is damaged"):
        oc.read_cover(path)


@pytest.mark.parametrize("edit", ["0", "x", "-4"])
def test_names_that_were_spoilt_by_hand_are_refused(edit, tmp_path):
    oc.communities(chain_of(GROUPS)).write(path := tmp_path / "cover.csv")
    table = pd.read_csv(path, dtype=str)
    table.replace({"name": {"5": edit}}).to_csv(path, index=False)
    with pytest.raises(oc.InputError, match="whole number of its own"):
        oc.read_cover(path)


@each_level
def test_changed_weights_move_a_node(first_run):
    def graph(weight):
        edges = [(*edge, 1) for edge in chain_of(GROUPS)]
        edges += [(500, node, weight if node < 10 else 1 / weight) for node in range(3, 17, 2)]
        return oc.Graph.from_edges(
            pd.DataFrame(edges, columns=["source", "target", "weight"]), weight=True
        )

    before = first_run(graph(4))
    after = oc.communities(graph(0.25), previous=before)
    assert 500 in by_name(before)[0]
    assert 500 in by_name(after)[1]
    assert 500 not in by_name(after)[0]


@pytest.mark.parametrize("kind", [str, lambda node: (node % 7, node), lambda node: node / 2])
def test_ids_of_any_kind_are_followed_through_a_file(kind, tmp_path):
    def graph(groups):
        return nx.relabel_nodes(nx.Graph(chain_of(groups)), kind)

    oc.communities(graph(GROUPS)).write(tmp_path / "cover.json")
    after = oc.communities(graph(EVENTS["continued"]), previous=tmp_path / "cover.json")
    assert after.notes[0] == "23 unchanged, 1 gained or lost members"
    after.write(tmp_path / "cover.json")
    assert len(json.loads((tmp_path / "cover.json").read_text())["name"]) == 24


@pytest.mark.parametrize("options", [{"mu": 0.3}, {"mu": 0.1, "on": 500, "om": 3}], ids=str)
def test_fifty_steps_to_another_graph_leave_no_drift(options):
    (first, _), (last, truth) = (
        oc.generators.lfr(1000, 30, 60, seed=seed, **options) for seed in (1, 2)
    )
    going, coming = (np.random.default_rng(0).permutation(pairs(each)) for each in (first, last))
    cover = oc.communities(first)
    for step in range(1, 51):
        edges = np.vstack([going[len(going) * step // 50 :], coming[: len(coming) * step // 50]])
        cover = oc.communities(edges, previous=cover)
        assert not ran_afresh(cover)
    assert oc.metrics.nmi(cover, truth) > oc.metrics.nmi(oc.communities(last), truth) - 0.03


def test_after_much_change_it_runs_afresh_and_still_matches_names(lfr):
    before, later = oc.communities(lfr), nudged(lfr, lfr.n_edges // 7)
    after = oc.communities(later, previous=before)
    assert ran_afresh(after)
    assert after == oc.communities(later)
    assert np.isin(before.names, after.names).mean() > 0.5
    assert_changes_tell_all(before, after)


def test_options_carry_on_unless_they_are_given_again(lfr):
    before, later = oc.communities(lfr, resolution=20, min_size=12), nudged(lfr, 20)
    after = oc.communities(later, previous=before)
    assert after.sizes.min() >= 12
    assert "resolution 20" in after.notes
    assert oc.communities(later, previous=before, resolution=20) == after
    assert ran_afresh(oc.communities(later, previous=before, resolution=1))
    assert len(oc.communities(later, previous=before, n_communities=9)) == 9


def test_a_cover_of_another_graph_is_refused(lfr):
    for other in (
        nx.les_miserables_graph(),
        nx.relabel_nodes(nx.Graph(chain_of(GROUPS)), lambda u: u * 37 % 241),
    ):
        with pytest.raises(oc.InputError, match="of another graph"):
            oc.communities(lfr, previous=oc.communities(other))


@settings(max_examples=40)
@given(small_graphs(), st.randoms(use_true_random=False), st.sampled_from(list(LEVELS)))
def test_every_repair_keeps_the_promises(graph, random, level):
    before, later = LEVELS[level](oc.Graph.from_edges(graph)), graph.copy()
    later.remove_edges_from([edge for edge in graph.edges if random.random() < 0.04])
    later.remove_nodes_from(random.sample(list(graph), len(graph) // 12))
    later.add_edges_from((-100, node) for node in list(later) if random.random() < 0.1)
    after = oc.communities(later, previous=before, threads=1)
    assert all(len(each) >= 3 and nx.is_connected(later.subgraph(each)) for each in after)
    assert_changes_tell_all(before, after)
    assert by_name(oc.communities(later, previous=before, threads=3)) == by_name(after)


@each_level
@pytest.mark.parametrize("suffix", [None, "csv"])
def test_a_gpu_gives_the_cpus_update(gpu, first_run, suffix, tmp_path):
    old = overlapping(n_groups=8)
    new = old.copy()
    new.remove_node(3)
    new.add_edges_from(cliques([20, 3000, 3001, 3002, 3003]), weight=1)
    old, new = (oc.Graph.from_edges(each, weight=True, device="cpu") for each in (old, new))
    before = first_run(old, device="cpu")
    if suffix:
        before.write(before := tmp_path / "cover.csv")
    expected = oc.communities(new, previous=before, device="cpu")
    found = oc.communities(new.to("cuda"), previous=before, device="cuda")
    assert "repaired" in found.notes[1]
    assert by_name(found) == by_name(expected)
    pd.testing.assert_frame_equal(found.changes, expected.changes)
    assert by_name(oc.communities(new.to("cuda"), previous=found, device="cuda")) == by_name(found)
