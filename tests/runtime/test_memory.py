import subprocess
import sys

import pytest

import gpu_overcomm as oc
from gpu_overcomm.runtime import memory


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step\n", {"job/memory.max": "5000\n", "job/step/memory.max": "max\n"}),
        ("3:cpu:/a\n2:memory:/outside/the/container\n", {"memory/memory.limit_in_bytes": "5000\n"}),
    ],
)
def test_the_limit_of_a_control_group_is_found(tmp_path, membership, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.cgroup_limits(tmp_path) == (5000,)


def test_a_list_too_long_for_the_control_group_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limits", lambda root: (10**7,))
    (path := tmp_path / "long.txt").write_text("1 2\n" * 10**6)
    with pytest.raises(oc.InputError, match=r"long.txt: .*limited to 10,000,000"):
        oc.read_graph(path)


def test_ulimit_lowers_the_limits(tmp_path):
    (path := tmp_path / "wide.net").write_text("*Vertices 60000000\n*Edges\n1 2\n")
    script = (
        f'ulimit -v 4000000; exec "{sys.executable}" -m gpu_overcomm detect "{path}" --device cpu'
    )
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert done.returncode == 2
    assert "wide.net: it declares 60,000,000 nodes" in done.stderr
