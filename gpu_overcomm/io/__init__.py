"""Graphs and covers, from and to files and other libraries' objects.

Readers return the records of `data`, and writers take them. `formats` lists the file formats. Names
load on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
