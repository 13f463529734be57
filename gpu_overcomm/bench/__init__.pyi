from . import report as report
from . import runner as runner
