from . import groups as groups
from .fitting import fitted_to as fitted_to
