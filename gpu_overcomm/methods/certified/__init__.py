"""Communities with a proven gap, by sampling (Arora, Ge, Sachdeva and Schoenebeck, 2012).

Departures from the paper:

- It tries every subset of samples that no machine could afford. The default search tries only the
  largest cliques, or a dense core, of each sample. So what it returns is verified, but it is not
  proved to find everything. `search="exhaustive"` follows the paper, and refuses past `budget`.
- Its final test for a dense set rejects true communities of 100 to 150 nodes, whose degrees vary by
  more than it allows. The test here is Theorem 5's gap of epsilon / 2.
- The last threshold pass repeats until nothing changes, and counts over the whole graph. Where
  alpha is given and the gap fails, it is tried again at two lower thresholds.
- A sample has a fixed size, and takes one node from each equal stretch of the neighbours. There are
  9 start nodes for each community's worth of nodes.
- The paper assumes that every community has edges of its own (Assumption 4), and `own_edges`
  enforces that. Otherwise the overlaps of three cliques would be a fourth.
"""
