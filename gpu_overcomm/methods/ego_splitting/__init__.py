"""Ego-splitting (Epasto, Lattanzi and Paes Leme, KDD 2017), and the clean-up that follows it.

A node's ego-net is the graph among its neighbours. The node is split into one persona for each
cluster of that graph, so a partition of the personas gives communities that overlap.
"""

from gpu_overcomm.compatibility.moved_names import formerly_in

__getattr__ = formerly_in(__name__)
