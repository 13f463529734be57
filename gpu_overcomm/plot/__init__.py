"""Pictures. Each function draws on a Matplotlib `ax`, or on a new figure, and returns the `ax`."""

from gpu_overcomm.plot import figures as figures
from gpu_overcomm.plot.charts import benchmark, memberships, sizes
from gpu_overcomm.plot.networks import communities, ego_net, personas
from gpu_overcomm.plot.overviews import levels, overview

__all__ = [
    "benchmark",
    "communities",
    "ego_net",
    "levels",
    "memberships",
    "overview",
    "personas",
    "sizes",
]
