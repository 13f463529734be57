"""Follows a graph as it changes: repairs the earlier communities, and hands their names on.

`update` has the outline. `earlier` tells which nodes have changed, `cores` and `groups` repair the
two kinds of level around those, and `naming` matches the result with what was there before.
"""
