"""The leader-follower algorithms (Parthasarathy, Shah and Zaman), for communities that are cliques.

A leader is a node that belongs to one community alone, so its neighbours are that community.

Departures from the paper:

Both run in parallel rounds that give the serial answer of the paper. Nodes of equal degree are
ordered by a hash of `seed`, because in order of id a path would take a round for each node.
"""

from gpu_overcomm.compatibility.moved_names import formerly_in

__getattr__ = formerly_in(__name__)
