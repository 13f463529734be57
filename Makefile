# Each target makes its own virtual environment, and needs only Python and a C++ compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find kernels -type f)
SOURCES := pyproject.toml CMakeLists.txt $(wildcard build_backend/*.py) $(KERNELS) $(shell find gpu_overcomm -name '*.py' -o -name '*.pyi')
CXX_SOURCES := $(KERNELS) $(wildcard tests/emulator/*.hpp tests/simulator/*.h tests/simulator/*.hpp tests/simulator/*.cpp tests/simulator/counted/*.cpp tests/simulator/counted/core/*.hpp)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# Many tests start a new Python, which without cached bytecode would compile pandas every time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow simulate lint sanitize docs notebooks wheel

demo: $(VENV)/core.installed
	$(BIN)/gpu-overcomm communities examples/les_miserables.csv

test: $(VENV)/dev.installed
	$(BIN)/pytest -n auto --dist loadgroup -m "not slow" $(PYTEST_FLAGS)

# Clusters, the browser, NVRTC, the manual's examples, the notebooks and large data.
test-slow: $(VENV)/dev.installed
	$(BIN)/pytest -n auto --dist loadgroup -m slow $(PYTEST_FLAGS)

# The GPU tests, under the real CuPy on a simulated device. It needs x86-64 Linux.
simulate: $(VENV)/dev.installed
	$(BIN)/pytest -n auto --simulate $(PYTEST_FLAGS)

lint: $(VENV)/dev.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(CXX_SOURCES)

# The CPU build and the emulator under AddressSanitizer and UndefinedBehaviorSanitizer.
sanitize: $(VENV)/dev.installed
	$(INSTALL) --no-deps --upgrade --target build/sanitized -Ccmake.define.OVERCOMM_SANITIZE=ON .
	GPU_OVERCOMM_SANITIZED=build/sanitized \
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0 \
	$(BIN)/pytest -n auto --capture=sys -m "not gpu and not slow" \
		tests/kernels/test_emulated.py tests/primitives tests/io/test_edge_lists.py \
		$(patsubst %,tests/methods/test_%.py,ego_splitting refinement leader_follower certified scales)

# The manual and the reference as a site. Any warning fails it.
docs: $(VENV)/dev.installed
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs

# Runs each notebook in place. Without timings in their metadata, a second run changes little.
notebooks: $(VENV)/dev.installed
	$(BIN)/python -c 'import sys, nbclient, nbformat; [nbformat.write(nbclient.execute(nbformat.read(path, 4), record_timing=False), path) for path in sys.argv[1:]]' notebooks/*.ipynb

# A manylinux wheel for this Python, in dist/. From Python 3.12 it serves all later ones too.
wheel: | $(BIN)/python
	$(INSTALL) auditwheel patchelf
	rm -rf build/wheel
	GPU_OVERCOMM_ZIG=1 $(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist \
		--plat manylinux_2_28_$$(uname -m) build/wheel/*.whl

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core.installed: $(SOURCES) | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# uv installs these many packages in a fraction of pip's time.
$(VENV)/dev.installed: $(SOURCES) | $(BIN)/python
	$(INSTALL) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --reinstall-package gpu-overcomm \
		--editable ".[test,nvrtc,lint,docs]"
	touch $@ $(VENV)/core.installed
