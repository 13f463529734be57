"""Which device runs, and what happens when it is short of memory or wrong."""

import re
import sys

import pytest
from typer.testing import CliRunner

import gpu_overcomm as oc
from gpu_overcomm.cli.app import app
from gpu_overcomm.devices import gpu
from gpu_overcomm.runtime.cuda import CudaRuntime
from tests.graphs import overlapping


@pytest.fixture
def unchecked(emulated, tmp_path, monkeypatch):
    """An emulated GPU that nothing remembers."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    gpu._self_check_fault.cache_clear()
    yield emulated
    gpu._self_check_fault.cache_clear()


@pytest.fixture
def broken(unchecked, monkeypatch):
    """A GPU on which one kernel does nothing."""
    run = CudaRuntime._run
    monkeypatch.setattr(
        CudaRuntime,
        "_run",
        lambda self, name, *rest: name == "join_neighbors" or run(self, name, *rest),
    )


def test_a_failed_allocation_is_retried_with_smaller_batches(emulated):
    expected = oc.ego_splitting(overlapping(), device="cpu")
    emulated.largest_allocation = 6000
    assert list(oc.ego_splitting(overlapping(), device="cuda")) == list(expected)


def test_running_out_of_memory_says_what_was_needed_and_free(emulated):
    emulated.free_bytes = 2000
    with pytest.raises(oc.DeviceError, match=r"needs [\d,]+ bytes.*2,000 bytes free"):
        oc.ego_splitting(overlapping(), weight=True, device="cuda")
    emulated.free_bytes = 100
    with pytest.raises(oc.DeviceError, match=r"100 bytes free.*allocate \d+ bytes"):
        oc.ego_splitting(overlapping(), device="cuda")


def test_no_transfer_happens_inside_a_round(emulated):
    oc.label_propagation(overlapping(), device="cuda")
    story = "".join("T" if isinstance(event, tuple) else event[0] for event in emulated.events)
    rounds = re.findall(r"d[^d]*m", story.partition("f")[0])  # deal, choose, move; then fingerprint
    assert len(rounds) > 2
    assert not any("T" in each for each in rounds)


def test_data_on_another_gpu_is_refused(emulated, monkeypatch):
    graph = oc.Graph.from_edges(overlapping(), device="cuda")
    monkeypatch.setattr(gpu, "_self_check_fault", lambda name: None)
    emulated.current_gpu = 1
    with pytest.raises(oc.DeviceError, match="data is on GPU 0"):
        oc.connected_components(graph)


def test_the_self_check_runs_once_for_a_gpu(unchecked):
    assert oc.Graph.from_edges([(1, 2)], device="auto").device == "cuda"
    assert unchecked.launches
    unchecked.reset()
    gpu._self_check_fault.cache_clear()  # as in a new process
    assert oc.Graph.from_edges([(1, 2)], device="auto").device == "cuda"
    assert not unchecked.launches


@pytest.mark.usefixtures("broken")
def test_a_gpu_that_fails_the_self_check_is_not_used():
    with pytest.warns(RuntimeWarning, match="using the CPU.*differs from the CPU"):
        assert len(oc.connected_components([(1, 2), (2, 3)])) == 1
    with pytest.raises(oc.DeviceError, match="failed the self-check"):
        oc.connected_components([(1, 2)], device="cuda")
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 1
    assert re.search(r"join_neighbors +FAILED", result.stdout)


def test_doctor_checks_each_kernel_on_the_gpu(emulated):
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 0
    assert re.search(r"link_personas +equals the CPU", result.stdout)


def test_without_a_gpu_auto_is_quiet_and_cuda_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert oc.Graph.from_edges([(1, 2)], device="auto").device == "cpu"
    with pytest.raises(oc.DeviceError, match="cuda13"):
        oc.ego_splitting([(1, 2)], device="cuda")
    result = CliRunner().invoke(app, ["doctor"])
    assert result.exit_code == 0
    assert "cuda13" in result.stdout
