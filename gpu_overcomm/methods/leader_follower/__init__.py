"""The leader-follower algorithms (Parthasarathy, Shah and Zaman), for communities that are cliques.

A leader is a node that belongs to one community alone, so its neighbours are that community.
"""

from gpu_overcomm.compatibility.moved_names import formerly_in

__getattr__ = formerly_in(__name__)
