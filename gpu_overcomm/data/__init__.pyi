from . import groups as groups
