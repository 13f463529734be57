"""Graph files. Each format has a module here, and a row in `io.formats`."""

from gpu_overcomm.compatibility.moved_names import formerly_in

__getattr__ = formerly_in(__name__)
