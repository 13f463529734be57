"""The stand-ins refuse what the real libraries do, or passing on them would mean little."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize(
    "misuse",
    [
        lambda series: series.tolist(),
        list,
        np.asarray,
        lambda series: series == pd.Series(range(3)),
        lambda series: series.astype("Int64").to_cupy(),
    ],
)
def test_misuse_is_refused(simulated, misuse):
    with pytest.raises((TypeError, AttributeError)):
        misuse(import_module("cudf").Series(import_module("cupy").arange(3)))


def test_transfers_are_counted(simulated):
    series = import_module("cudf").Series(import_module("cupy").asarray(np.arange(4)))
    assert int(series.to_cupy().sum()) == 6
    assert (simulated.transfers("to device"), simulated.transfers("to host")) == ([32], [8])
