"""A few levels that nest: each community lies wholly inside one of the next level.

The best level is what `communities` gives. Coarser levels join its communities, and finer ones cut
them up, so that both follow the search's own levels as closely as nesting allows.
"""
