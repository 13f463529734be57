"""Opens a Parquet file as a frame."""

import io

import pyarrow as pa

from gpu_overcomm.io.inputs import Input
from gpu_overcomm.runtime.base import Frame, Runtime


def is_parquet(file: Input) -> bool:
    """The mark is at both ends. A list of genes may begin with PAR1 too."""
    return file.data.startswith(b"PAR1") and file.data.endswith(b"PAR1")


def parquet_frame(runtime: Runtime, file: Input) -> Frame:
    """As cuDF on a GPU, unless cuDF cannot read it, and otherwise as pandas."""
    import pyarrow.parquet

    if runtime.device == "cuda":
        try:
            return runtime.frames.read_parquet(io.BytesIO(file.data))
        except (ValueError, TypeError, RuntimeError):
            pass  # the host reads it, or says what is wrong
    return pyarrow.parquet.read_table(pa.BufferReader(file.data)).to_pandas()
