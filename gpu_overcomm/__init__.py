"""Overlapping communities in large graphs, on CUDA or on CPU threads.

The public names are listed in `__init__.pyi`. Each loads on first use, so importing the package
costs almost nothing.
"""

from importlib.util import find_spec as _find_spec

if _find_spec("gpu_overcomm._native") is None:
    raise ImportError(
        "gpu_overcomm was imported from a source tree whose kernels are not built. Run "
        "`pip install -e .` in the checkout, or `make demo`. If the "
        "package is already installed, start Python outside the checkout."
    )

import lazy_loader as _lazy_loader

from gpu_overcomm.compatibility import moved_names as _moved_names

_load, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)
# These need Dask and scikit-learn, so `import *` leaves them out.
__all__ = [name for name in __all__ if name not in ("distributed", "Communities")]
_moved_names.keep_old_modules_importable()


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("gpu-overcomm")
    return _load(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
