"""Strict stand-ins for CuPy, cuDF and cuGraph, whose kernels run on the emulator.

They refuse what the real libraries refuse, count transfers, and record each call, so that
check_recorded_calls.py can look those up in the real ones.
"""

import sys
from contextlib import contextmanager

from tests.stand_ins import cudf, cugraph, cupy
from tests.stand_ins.machine import machine

MODULES = {"cupy": cupy.module, "cudf": cudf.module, "cugraph": cugraph.module}


@contextmanager
def installed():
    """A fresh emulated GPU, with the stand-ins importable under the real names."""
    hidden = {name: sys.modules.get(name) for name in MODULES}
    sys.modules.update(MODULES)
    machine.reset()
    try:
        yield machine
    finally:
        for name, module in hidden.items():
            sys.modules.pop(name, None)
            if module is not None:
                sys.modules[name] = module
