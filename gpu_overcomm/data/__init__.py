"""Plain frozen records: what readers return, methods work on, and `Graph` and `Cover` wrap."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
