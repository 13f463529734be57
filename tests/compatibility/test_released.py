"""Programs and files from each release still work.

`version_1` was made from commit 807987d, `version_2` from 053b4d5, and `version_2_trees` from
bf945e1, which writes the same version with trees, confidence and sides.
"""

import json
import pickle
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

import gpu_overcomm as oc
from tests.cli import run
from tests.compatibility import snapshot
from tests.graphs import as_sets


@pytest.fixture(params=sorted(Path(__file__).parent.glob("version_*")), ids=lambda path: path.name)
def release(request):
    return request.param


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def test_names_keep_their_parameters_and_defaults(release):
    for name, before in recorded(release, "names").items():
        value = resolve_name(name)
        now = snapshot.parameters(value) if before else {}
        assert {each: now.get(each) for each in before} == before, name
        by_position = [each for each in before if before[each][0] == "POSITIONAL_OR_KEYWORD"]
        assert list(now)[: len(by_position)] == by_position, name
        assert not any("_empty" in now[each][1] for each in now.keys() - before.keys()), name


def test_commands_keep_their_flags_and_defaults(release):
    now, released = snapshot.flags(), recorded(release, "flags")
    # More contenders may follow the usual ones.
    usual = released["bench"].pop("--contenders").rstrip("'")
    assert now["bench"]["--contenders"].startswith(usual)
    for command, before in released.items():
        assert {flag: now[command].get(flag) for flag in before} == before, command


@pytest.mark.parametrize("name", snapshot.COVER_FILES)
def test_cover_files_open(release, name):
    assert as_sets(oc.read_cover(release / name)) == as_sets(snapshot.GROUPS)


def test_bench_results_are_drawn(release, tmp_path):
    done = run("plot", release / "bench.json", "--kind", "benchmark", "-o", tmp_path / "out.svg")
    assert done.returncode == 0, done.stderr
    assert "lfm" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize("name", ["unused", "used"])
def test_pickles_load_whole_and_pickle_again(release, name):
    loaded = pickle.loads((release / f"{name}.pickle").read_bytes())
    for objects in (loaded, pickle.loads(pickle.dumps(loaded))):
        told = {name: snapshot.contents(value) for name, value in objects.items()}
        assert told == recorded(release, "contents")
    assert oc.refine(loaded["graph"], loaded["paper"]) == loaded["default"]


def test_pickles_load_before_the_package_is_imported(release):
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['rankings'].n_members)"
    stored = (release / "unused.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", code], input=stored, capture_output=True)
    assert done.stdout == b"3\n", done.stderr.decode()


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/files.json")), ids=lambda path: path.parent.name
)
def with_lineage(request):
    return request.param.parent


def test_files_with_levels_or_a_lineage_open_whole(with_lineage):
    assert snapshot.read(with_lineage) == recorded(with_lineage, "files")


def test_stored_covers_can_be_followed(with_lineage):
    objects = pickle.loads((with_lineage / "unused.pickle").read_bytes())
    stored = [with_lineage / name for name in snapshot.FOLLOWED_FILES + snapshot.LEVEL_FILES]
    stored += [objects[name] for name in snapshot.followed()]
    for previous in stored:
        before = oc.read_cover(previous) if isinstance(previous, Path) else previous
        before = getattr(before, "best", before)
        graph = snapshot.chain_of_cliques(9 if len(before.nodes) > 51 else 8)
        same = oc.communities(graph, previous=previous)
        assert (list(same), list(same.names)) == (list(before), list(before.names))
        after = oc.communities(snapshot.chain_of_cliques(10), previous=previous)
        assert set(before.names) <= set(after.names)


WITH_TREES = Path(__file__).parent / "version_2_trees"


def stored(name):
    if "." in name:
        return WITH_TREES / name
    return pickle.loads((WITH_TREES / "unused.pickle").read_bytes())[name]


@pytest.mark.parametrize("name", ["tree", *snapshot.TREE_FILES])
def test_stored_trees_can_be_followed(name):
    before = stored("tree")
    same = oc.tree(snapshot.chain_of_cliques(8), previous=stored(name))
    assert list(map(list, same)) == list(map(list, before))
    after = oc.tree(snapshot.chain_of_cliques(9), previous=stored(name))
    assert after[0].sizes.max() == 4
    assert set(before.best.names) <= set(after.best.names)


@pytest.mark.parametrize("suffix", ["", ".csv", ".json", ".parquet"])
def test_stored_covers_with_confidence_or_sides_can_be_followed(suffix):
    for name, graph in ("confident", snapshot.chain_of_cliques(8)), ("sided", snapshot.two_mode()):
        same, before = oc.communities(graph, previous=stored(name + suffix)), stored(name)
        assert (list(same), list(same.names)) == (list(before), list(before.names))
