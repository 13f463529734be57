"""Communities at the scale that suits the graph: `communities`, `hierarchy` and `tree`.

The communities at one scale are a level: a partition of high modularity at some resolution, or the
dense cores that ego-splitting finds. Every level is measured once, on the graph itself, and each
part of the graph takes the one with the best score. Start reading at `outline.py`.
"""
