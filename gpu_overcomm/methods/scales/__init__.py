"""Communities at the scale that suits the graph: `communities` and `hierarchy`.

A graph has communities at many scales. Each scale is a level: the dense cores that ego-splitting
finds, or a partition of high modularity at some resolution, whose nodes may then join further
groups. The level that best survives the loss of some edges is the answer, in each part of
the graph. Start reading at `outline.py`.
"""
