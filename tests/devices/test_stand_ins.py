"""The stand-ins refuse what the real libraries do, or passing on them would mean little."""

import numpy as np
import pytest

from tests.stand_ins import MODULES

cupy, cudf = MODULES["cupy"], MODULES["cudf"]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda array: array + np.arange(3),
        lambda array: np.arange(3) + array,
        lambda array: np.asarray(array),
        lambda array: cupy.concatenate([array, np.arange(3)]),
        lambda array: array.max(initial=0),
        lambda array: cupy.lexsort((array, array)),
        lambda array: cupy.insert(array, 0, 1),
        lambda array: cupy.maximum.accumulate(array),
        lambda array: cudf.Series(array).tolist(),
        lambda array: list(cudf.Series(array)),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises((TypeError, AttributeError)):
        misuse(cupy.arange(3))


def test_transfers_are_counted(emulated):
    assert int(cupy.asarray(np.arange(4)).sum()) == 6
    assert emulated.events == [("to device", 32), ("to host", 8)]
