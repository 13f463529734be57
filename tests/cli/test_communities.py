from pathlib import Path

import numpy as np
from typer.main import get_command

import gpu_overcomm as oc
from gpu_overcomm.cli.app import app
from tests.cli import run
from tests.methods.test_following import EVENTS, GROUPS, chain_of
from tests.methods.test_scales import LES_MISERABLES, cores_with_tails


def test_the_command_gives_what_the_function_does(tmp_path):
    done = run("communities", LES_MISERABLES, "--n-communities", 5, "--seed", 2)
    found = [set(line.split("\t")) for line in done.stdout.splitlines()]
    assert found == list(oc.communities(LES_MISERABLES, n_communities=5, seed=2))
    assert "77 nodes, 254 edges: 5 communities" in done.stderr


def test_levels_prints_the_summary_and_writes_the_best(tmp_path):
    done = run("communities", LES_MISERABLES, "--levels", "-o", tmp_path / "best.json")
    levels = oc.hierarchy(LES_MISERABLES)
    assert done.stdout == f"{levels}\n"
    assert oc.read_cover(tmp_path / "best.json") == levels.best


def test_options_that_each_set_the_scale_are_refused_together():
    for more in (["--levels"], ["--n-communities", 3]):
        done = run("communities", LES_MISERABLES, "--resolution", 2, *more)
        assert (done.returncode, done.stdout) == (2, "")
        assert "--resolution" in done.stderr


def test_flags_at_their_defaults_override_the_previous_cover(tmp_path):
    edges, groups = cores_with_tails()
    graph, cover = tmp_path / "graph.txt", tmp_path / "cover.json"
    graph.write_text("".join(f"{u} {v}\n" for u, v in [*edges, (500, 501), (501, 502), (500, 502)]))
    oc.communities(graph, complete=True, min_size=4).write(cover)
    sizes = [
        sorted(len(line.split()) for line in done.stdout.splitlines())
        for flags in ([], ["--no-complete", "--min-size", "3"])
        for done in [run("communities", graph, "--previous", cover, *flags)]
    ]
    assert sizes == [[10] * len(groups), [3] + [8] * len(groups)]


def test_previous_updates_a_file_in_place_and_a_failure_leaves_it_whole(tmp_path):
    graph, cover, changes = (tmp_path / name for name in ("edges.txt", "cover.json", "changes.csv"))
    np.savetxt(graph, chain_of(GROUPS), "%d")
    run("communities", graph, "-o", cover)
    before = cover.read_bytes()
    done = run("communities", LES_MISERABLES, "--previous", cover, "-o", cover)
    assert (done.returncode, cover.read_bytes()) == (2, before)
    assert "of another graph" in done.stderr

    np.savetxt(graph, chain_of(EVENTS["merged"]), "%d")
    done = run("communities", graph, "--previous", cover, "-o", cover, "--changes", changes)
    assert "22 unchanged, 2 merged into 1" in done.stderr
    assert changes.read_text().count("merged") == 2
    assert sorted(oc.read_cover(cover).names) == [0, *range(2, 24)]
    assert " name " in run("describe", graph, cover).stdout


def test_the_help_is_short_has_an_example_and_names_every_option():
    text = run("communities", "--help").stdout
    assert len(text.splitlines()) <= 60
    assert "gpu-overcomm communities edges.csv" in text
    options = get_command(app).commands["communities"].params[1:]
    assert [each.name for each in options if not each.hidden and each.opts[0] not in text] == []


def test_a_tree_is_outlined_written_described_and_followed(tmp_path):
    path, graph = tmp_path / "tree.json", Path(__file__).parents[2] / "examples/les_miserables.csv"
    outline = run("tree", graph, "--max-size", 6).stdout.splitlines()
    assert run("tree", graph, "--max-size", 6, "-o", path).returncode == 0
    frame = oc.read_hierarchy(path).to_frame()
    assert sorted(int(line.split()[0]) for line in outline) == sorted(frame["name"])
    assert sum(not line.startswith(" ") for line in outline) == (frame["parent"] == -1).sum()
    assert len(run("describe", graph, path, "--top", 0).stdout.splitlines()) == len(frame) + 1
    assert run("tree", graph, "--previous", path).stdout.splitlines() == outline
    done = run("communities", graph, "--max-size", 6, "--confidence", "--output-format", "csv")
    assert "confidence" in done.stdout.splitlines()[0]
