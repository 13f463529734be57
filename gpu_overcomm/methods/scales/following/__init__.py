"""Follows a graph as it changes: repairs the earlier communities, and hands their names on.

`update` has the outline. `earlier` tells which nodes have changed, `repair` mends the
communities around those, and `naming` matches the result with what was there before.

The method runs afresh, matches the names, and says so in a note, when:

- so many nodes are touched that about a fifth of the edges must have changed;
- the earlier communities fit no better than chance;
- a graph that looked random is now far from it;
- the groups are those of `min_density`;
- you ask for another `resolution` or `n_communities`, a lower `min_size`, or to undo `complete`.

What a file keeps:

- After an update, or with options to keep, CSV has the scale, the options and the used-up names in
  one cell of a column `lineage`. It does not keep `changes`.
- Parquet and JSON leave out fingerprints or changes that would take over 32 MB.
- From a text file or plain sets, an unchanged graph is sure to give the same cover only if a fresh
  run would too.
- CSV records the scales of separate parts only up to 30,000 characters, and otherwise repairs all
  at the main scale.
- A cover that does not record its scale is followed at the level most like it. One that seems to be
  another graph's is refused.
"""
