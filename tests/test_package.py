import shutil
import subprocess
import sys
from pathlib import Path

import gpu_overcomm as oc


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_importing_and_help_load_no_heavy_library():
    code = "import sys, gpu_overcomm.cli.app; print({'numpy', 'pandas'} & set(sys.modules))"
    assert python("-c", code).stdout == "set()\n"


def test_every_public_name_resolves():
    assert all(getattr(oc, name) for name in dir(oc))


def test_the_unbuilt_source_tree_says_how_to_build_it(tmp_path):
    (tmp_path / "gpu_overcomm").mkdir()
    for name in ("__init__.py", "errors.py"):
        shutil.copy(Path(oc.__file__).with_name(name), tmp_path / "gpu_overcomm")
    assert "pip install -e ." in python("-S", "-c", "import gpu_overcomm", cwd=tmp_path).stderr
