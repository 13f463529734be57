"""A community a line, after its name: SNAP's circles, CFinder's `0: 1 2 3`, or Python's lists."""

import numpy as np

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.keyed import Keyed, keyed_in
from gpu_overcomm.io.covers.lines import TwoReadingsError
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import counts_up

_FEWEST_NUMBERED = 4  # fewer lines may begin with 0, 1, 2 by chance


def recognises(file: Input, request: Request) -> bool:
    keyed = keyed_in(file, request)
    if keyed.is_marked or file.suffix == ".circles":
        return True
    if len(keyed.keys) >= _FEWEST_NUMBERED and counts_up(keyed.keys.to_pylist()):
        if not values.matching(keyed.items, r"^\d+$").any():
            return len(keyed.items) > 0
        if _members_count_on(keyed):
            return False
        doubt = "each line may begin with its community's number, or with a member"
        raise TwoReadingsError(file, doubt, "named", "snap")
    return False


def _members_count_on(keyed: Keyed) -> bool:
    """If the members' numbers go on, with no gap, where the keys end, the keys are members too."""
    if (numbers := values.as_integers(keyed.items)) is None:
        return False
    later = np.unique(numbers.to_numpy()) - int(keyed.keys[-1].as_py())
    return bool(later[0] == 1 and later[-1] == len(later))


def read(file: Input, request: Request) -> CoverRecord:
    return keyed_in(file, request).by_community()
