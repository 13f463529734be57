"""Which device runs, and what happens when a GPU is wrong or lacks a library."""

import re
import sys
from functools import partial
from importlib import import_module

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import gpu_overcomm as oc
from gpu_overcomm.checkup.timings import Counts
from gpu_overcomm.cli.app import app
from gpu_overcomm.devices import choice, costs, gpu, trials
from gpu_overcomm.devices.self_check import check_kernels
from gpu_overcomm.runtime.cuda import CudaRuntime
from tests.graphs import as_sets, cliques, overlapping


@pytest.fixture
def unchecked(simulated, tmp_path, monkeypatch):
    """A simulated GPU that nothing remembers."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(gpu, "_verdicts", {})
    return simulated


@pytest.fixture
def nothing_is_small(monkeypatch):
    monkeypatch.setattr(costs.Demand, "on_cpu", lambda *_: float("inf"))
    monkeypatch.setattr(choice, "_FEWEST_BYTES_FOR_A_GPU", 0)


@pytest.fixture
def cupy_alone(simulated, nothing_is_small, monkeypatch):
    monkeypatch.setitem(sys.modules, "cudf", None)
    monkeypatch.setitem(sys.modules, "cugraph", None)
    return simulated


@pytest.fixture
def edge_file(tmp_path):
    nx.write_edgelist(overlapping(), path := tmp_path / "edges.txt", data=False)
    return path


def skip_kernel(monkeypatch, kernel):
    run = CudaRuntime._run
    monkeypatch.setattr(
        CudaRuntime, "_run", lambda self, name, *rest: name == kernel or run(self, name, *rest)
    )


def test_auto_keeps_a_small_host_graph_on_the_cpu(unchecked, edge_file):
    assert len(oc.communities(edge_file)) == len(oc.communities(oc.read_graph(edge_file))) > 0
    assert "; cpu, " in CliRunner().invoke(app, ["detect", str(edge_file)]).stderr
    assert unchecked.events == []


def test_auto_runs_a_graph_on_the_gpu_if_it_is_there_already(simulated):
    assert len(oc.connected_components(import_module("cupy").arange(10).reshape(-1, 2))) == 5
    assert "run_fingerprint_sets" in simulated.entries()


def fewest_edges(method="communities", threads=4):
    sizes = (int(1.5**power) for power in range(70))
    return next(n for n in sizes if choice.for_edges("auto", n, "cpu", method, threads) == "auto")


def test_auto_weighs_the_method_the_threads_the_delays_and_compiling(unchecked, monkeypatch):
    before = fewest_edges()
    monkeypatch.setattr(gpu, "measured_delays", lambda _: costs.Delays(2e-5, 1e-5))
    choice.resolve("cuda", trials.GROUPING)
    assert gpu.delays(trials.GROUPING) == (2e-5, 1e-5)
    assert 50_000 < fewest_edges() < before / 100
    assert fewest_edges(threads=1) < fewest_edges() < fewest_edges(threads=64)
    assert fewest_edges("components") > before  # which is cheap, and still has to compile
    usual = fewest_edges()
    monkeypatch.setattr(gpu, "delays", lambda _: costs.Delays(2e-4, 1e-3))
    assert fewest_edges() > 5 * usual


def test_a_file_that_was_read_onto_the_gpu_may_still_run_on_the_cpu(
    simulated, edge_file, monkeypatch
):
    monkeypatch.setattr(choice, "_FEWEST_BYTES_FOR_A_GPU", 0)
    assert oc.communities(edge_file).record.graph.device == "cuda"
    assert "; cpu, " in CliRunner().invoke(app, ["communities", str(edge_file)]).stderr
    assert "run_sweep_resolutions" not in simulated.entries()


def test_a_gpu_that_is_too_old_says_so(simulated, monkeypatch):
    monkeypatch.setattr(gpu, "_OLDEST", 90)
    with pytest.raises(oc.DeviceError, match=r"sm_80.* is too old: the kernels need sm_90"):
        oc.communities([(0, 1)], device="cuda")


def test_the_self_check_runs_once_and_shows_its_progress(unchecked):
    stages = []
    run = partial(oc.refine, cliques(range(5)), [range(5)], device="cuda")
    run(progress=lambda stage, *_: stages.append(stage))
    assert "compiling" in stages[0]
    assert "run_split_by_propagation" in unchecked.entries()
    assert "run_choose_groups" not in unchecked.entries()  # another method's
    unchecked.reset()
    gpu._verdicts.clear()  # as in a new process
    run()
    assert "run_split_by_propagation" not in unchecked.entries()


@pytest.mark.parametrize(
    ("method", "names"),
    [
        (oc.ego_splitting, trials.SPLITTING),
        (partial(oc.communities, complete=True), trials.GROUPING),
    ],
)
def test_a_method_launches_only_kernels_that_its_trials_check(simulated, method, names):
    checked = {f"run_{kernel}" for kernel in (*check_kernels(CudaRuntime, names), "loop")}
    method(overlapping(), device="cuda")
    oc.ego_splitting(cliques(range(90), range(80, 150)), max_neighbors=100, device="cuda")
    assert {entry for entry in simulated.entries() if entry.startswith("run_")} <= checked


@pytest.mark.usefixtures("nothing_is_small")
def test_a_gpu_that_fails_the_self_check_is_not_used(unchecked, monkeypatch):
    skip_kernel(monkeypatch, "join_neighbors")
    with pytest.warns(RuntimeWarning, match="using the CPU.*differs from the CPU"):
        assert len(oc.connected_components([(1, 2), (2, 3)])) == 1
    with pytest.raises(oc.DeviceError, match="failed the self-check"):
        oc.connected_components([(1, 2)], device="cuda")
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 1
    assert re.search(r"join_neighbors +FAILED", result.stdout)


@pytest.mark.usefixtures("nothing_is_small")
@pytest.mark.parametrize(
    ("broken", "error"),
    [
        ("RawKernel.__call__", RuntimeError("Failed to find CUDA headers")),
        ("ascontiguousarray", NotImplementedError("that is not supported")),
        ("cuda.Device", OSError("libnvrtc.so.13: cannot open")),
    ],
)
def test_any_error_in_the_self_check_falls_back(unchecked, monkeypatch, edge_file, broken, error):
    def fail(*_, **__):
        raise error

    expected = oc.ego_splitting(edge_file, device="cpu")
    target = "gpu_overcomm.runtime.cuda._entry" if "Raw" in broken else f"cupy.{broken}"
    monkeypatch.setattr(target, fail)
    with pytest.warns(RuntimeWarning, match=f"using the CPU.*{type(error).__name__}: {error}"):
        assert oc.ego_splitting(edge_file) == expected
    with pytest.raises(oc.DeviceError, match=str(error)):
        oc.ego_splitting(edge_file, device="cuda")


def test_repeat_is_never_given_an_array_of_counts(simulated, monkeypatch):
    """CuPy refuses one up to 14.0.1."""
    cupy = import_module("cupy")

    def old_repeat(array, repeats, repeat=cupy.repeat):
        assert not isinstance(repeats, cupy.ndarray)
        return repeat(array, repeats)

    monkeypatch.setattr(cupy, "repeat", old_repeat)
    assert set(check_kernels(CudaRuntime).values()) == {None}
    graph = oc.Graph.from_edges(overlapping(), device="cuda")
    assert len(oc.communities(graph, device="cuda").to_frame()) > 0


@pytest.mark.parametrize("device", ["auto", "cuda"])
def test_cupy_alone_runs_a_graph_from_the_host(cupy_alone, edge_file, device):
    expected = oc.ego_splitting(edge_file, device="cpu")
    on_gpu = import_module("cupy").asarray(np.array(overlapping().edges))
    for graph in (edge_file, overlapping(), on_gpu):
        cupy_alone.reset()
        found = oc.ego_splitting(graph, device=device)
        assert "run_split_by_propagation" in cupy_alone.entries()
        pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    assert (
        "; cuda, " in CliRunner().invoke(app, ["detect", str(edge_file), "--device", device]).stderr
    )


@pytest.mark.parametrize("clustering", ["components", "leiden"])
def test_cupy_alone_partitions_the_personas_without_cugraph(cupy_alone, clustering):
    groups = [range(start, start + 7) for start in range(0, 30, 6)]
    cover = oc.ego_splitting(cliques(*groups), preset="paper", global_clustering=clustering)
    assert as_sets(cover) == as_sets(groups)


def test_without_cudf_a_graph_lives_on_the_host(cupy_alone, edge_file):
    assert oc.read_graph(edge_file).device == "cpu"
    with pytest.raises(oc.DeviceError, match=r"cuDF does not import.*device='cuda' to the method"):
        oc.read_graph(edge_file, device="cuda")
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 0
    assert re.search("cudf +not installed, so not checked", result.stdout)


def test_doctor_checks_kernels_and_libraries_and_writes_a_report(gpu, tmp_path, monkeypatch):
    monkeypatch.setattr("gpu_overcomm.checkup.timings.COUNTS", {120: Counts(1, 2, 3456, 7, 8)})
    result = CliRunner().invoke(app, ["doctor", "--report", str(tmp_path / "report.txt")])
    assert result.exit_code == 0, result.stdout
    for name in ("link_personas", "communities", "CSV", "Parquet", "string ids", "Leiden"):
        assert re.search(rf"{name} +equals the CPU", result.stdout)
    assert re.search(r"edges +[\d.]+ s on cpu, [\d.]+ s on cuda", result.stdout)
    assert re.search(
        "simulated .*: launches 1, waits 2, barriers 3,456, work 7, span 8", result.stdout
    )
    assert (tmp_path / "report.txt").read_text() == result.stdout


def test_doctor_notices_a_library_that_fails_or_is_wrong(simulated, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no such keyword")

    cudf, cugraph = (sys.modules[name]._members for name in ("cudf", "cugraph"))
    read_parquet, louvain = cudf["read_parquet"], cugraph["louvain"]
    monkeypatch.setitem(cudf, "read_csv", fail)
    monkeypatch.setitem(cudf, "read_parquet", lambda file: read_parquet(file).iloc[1:])
    monkeypatch.setitem(
        cugraph, "louvain", lambda graph: (louvain(graph)[0].assign(partition=1), 0)
    )
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 1
    assert re.findall(r"(\w+) +FAILED", result.stdout) == ["CSV", "Parquet", "Louvain"]


def test_without_a_gpu_auto_is_quiet_and_cuda_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert oc.Graph.from_edges([(1, 2)], device="auto").device == "cpu"
    with pytest.raises(oc.DeviceError, match="cuda13"):
        oc.ego_splitting([(1, 2)], device="cuda")
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 0
    assert "cuda13" in result.stdout
