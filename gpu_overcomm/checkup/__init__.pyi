from .libraries import CHECKS as CHECKS
from .libraries import fault_in as fault_in
from .timings import timed as timed
