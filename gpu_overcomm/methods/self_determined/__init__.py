"""Self-determined communities (Balcan, Borgs, Braverman, Chayes and Teng, 2012).

An affinity system says whom each member prefers. A set is a community if its members, voting for
their favourites, elect exactly themselves.

Departures from the paper:

- Balcan et al. turn a rough guess into a community with astronomically many samples. The default
  search instead repeats the threshold (alpha + beta) / 2 until nothing changes.
- Weighted votes are counted directly, not through Theorem 3's reduction. The tests compare the two.
- Each member first tries the facet that gives the set most votes. If that fails, Lemma 4's linear
  programme is solved and rounded, and if rounding fails, the integer programme. So the facets, in
  `cover.to_frame()`, meet alpha and beta in full. As in the paper, outsiders must then stay
  strictly below beta.
- PageRank is scaled by the largest value for another node. A node's own would dwarf all the rest.
"""
