"""`known=`: some nodes' groups, which choose the level and then each take a community.

`given.py` reads them, `fitting.py` finds the level, and `pinning.py` hands out the communities.
"""
