import ast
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


def test_only_other_libraries_are_imported_inside_functions():
    """Our own modules there could hide a circle, and the standard ones are quick to load."""
    imported = {
        name
        for path in Path(oc.__file__).parent.rglob("*.py")
        for function in ast.walk(ast.parse(path.read_text()))
        if isinstance(function, ast.FunctionDef)
        for line in ast.walk(function)
        if isinstance(line, ast.Import | ast.ImportFrom)
        for name in [getattr(line, "module", line.names[0].name)]
    }
    libraries = {name.partition(".")[0] for name in imported} - {"importlib"}  # for `metadata`
    assert "networkx" in libraries
    assert libraries & {"gpu_overcomm", *sys.stdlib_module_names} == set()
