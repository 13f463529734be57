from . import cpu as cpu
from . import ids as ids
from . import progress as progress
