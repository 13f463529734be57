import importlib.util
import json
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

if sanitized := os.environ.get("GPU_OVERCOMM_SANITIZED"):  # the folder of that build
    (_library,) = Path(sanitized).glob("gpu_overcomm/_native*.so")
    _spec = importlib.util.spec_from_file_location("gpu_overcomm._native", _library)
    sys.modules[_spec.name] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules[_spec.name])

from tests import simulator, stand_ins
from tests.stand_ins import recording

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--simulate", action="store_true", help="run the tests on the simulated GPU")
    parser.addoption("--record-calls", help="a folder for the calls made to the RAPIDS stand-ins")


def pytest_configure(config):
    if config.getoption("--simulate"):
        simulator.install()


def pytest_collection_modifyitems(config, items):
    """CuPy keeps one driver for a whole process, so the simulator's tests run apart."""
    chosen, others = [], []
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        is_simulated = "simulated" in item.fixturenames or parameters.get("gpu") == "simulated"
        (chosen if is_simulated == config.getoption("--simulate") else others).append(item)
    config.hook.pytest_deselected(items=others)
    items[:] = chosen


def pytest_sessionfinish(session):
    if folder := session.config.getoption("--record-calls"):
        Path(folder).mkdir(parents=True, exist_ok=True)
        (Path(folder) / f"{os.getpid()}.json").write_text(json.dumps(sorted(recording.calls)))


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def simulated(monkeypatch):
    """A simulated GPU that has passed its self-check, with nothing counted yet."""
    from gpu_overcomm import devices

    for name, module in stand_ins.modules().items():
        monkeypatch.setitem(sys.modules, name, module)
    simulator.machine.reset()
    devices.resolve("cuda", tuple(devices.trials.TRIALS))
    simulator.machine.reset()
    yield simulator.machine
    assert simulator.machine.faults == []


@pytest.fixture(params=["simulated", pytest.param("real", marks=pytest.mark.gpu)])
def gpu(request):
    """Makes device="cuda" work: once on the simulator, and once on hardware."""
    from gpu_overcomm.devices.gpu import absence

    if request.param == "simulated":
        request.getfixturevalue("simulated")
    elif reason := absence():
        pytest.skip(f"no GPU: {reason}")
    return request.param


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("GPU_OVERCOMM_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GPU_OVERCOMM_DATA does not name the folder of data sets")
    return Path(folder)
