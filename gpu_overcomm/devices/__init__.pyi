from . import gpu as gpu
from . import self_check as self_check
from .choice import DEVICES as DEVICES
from .choice import resolve as resolve
from .choice import runtime_for as runtime_for
