import gpu_overcomm as oc
from tests.cli import run
from tests.methods.test_scales import LES_MISERABLES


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
