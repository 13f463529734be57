"""Ego-splitting (Epasto, Lattanzi and Paes Leme, KDD 2017), and the clean-up that follows it.

A node's ego-net is the graph among its neighbours. The node is split into one persona for each
cluster of that graph, so a partition of the personas gives communities that overlap.

Departures from the paper:

- It does not spell out its label propagation. Here a node takes the label with the best `k - alpha
  * (size - k)`, where `k` neighbours and `size` other nodes carry it. Ties keep the current label,
  and then go by hash.
- Globally, each round moves the nodes in eight sub-rounds dealt by hash, so that the schedule
  cannot change the answer. It stops after 100 rounds at most.
- On its larger graphs the paper sets the global penalty to 0. The `paper` preset always uses 0.1,
  and `global_alpha=0` gives the other setting.
- An edge survives the neighbour cap only if both ends sample it. A node without edges has no
  persona.

cuGraph 26.10 has no label propagation, so ours serves the persona phase on a GPU too.
"""

from gpu_overcomm.compatibility.moved_names import formerly_in

__getattr__ = formerly_in(__name__)
