"""What the formats share whose nodes are numbers up to a count that the file declares."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import check_node_count
from gpu_overcomm.io.text import values
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.wording import shown


def whole_numbers(file: Input, text: Any, lines: Array, most: int | None = None) -> Array:
    """Arrow text as node numbers, which run from 1 to `most` if that is known."""
    is_whole = values.matching(text, r"^[0-9]{1,18}$")
    numbers = pc.cast(pc.if_else(is_whole, text, "0"), pa.int64()).to_numpy()
    is_wrong = ~is_whole if most is None else (numbers < 1) | (numbers > most)
    if len(wrong := np.flatnonzero(is_wrong)):
        found, span = (
            shown(text[wrong[0]].as_py() or ""),
            "" if most is None else f" from 1 to {most}",
        )
        raise file.error(f"{found} is not a vertex number{span}", lines[wrong[0]])
    return numbers


def numbers_up_to(count: int) -> Frame:
    check_node_count(count)
    return pd.Series(np.arange(1, count + 1))


def weights_in(file: Input, text: Any, lines: Array) -> Array:
    return values.parse_weights(
        text, None, lambda problem, row: file.error(problem, lines[row]), []
    )
