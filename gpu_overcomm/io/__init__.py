"""Graphs and covers, from and to files and other libraries' objects.

Readers return the records of `data`, and writers take them. `formats` lists the file formats. Names
load on first use.

To add a format, write a module in `graphs/` or `covers/`, and give it a row in `formats`. Help and
messages follow from the row. A test fails, and prints the line to add, until the manual has it too.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
