"""Follows a graph as it changes: repairs the earlier communities, and hands their names on.

`update` has the outline. `earlier` tells which nodes have changed, `repair` mends the
communities around those, and `naming` matches the result with what was there before.
"""
