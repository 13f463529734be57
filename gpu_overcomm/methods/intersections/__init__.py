"""Communities from their intersections, by semidefinite programming (Ames, 2012).

Departures from the slides:

Ames clusters by a semidefinite programme. At the sizes of the slides' example its solution is not
always exact, so its rows are clustered by Ward's method, and not thresholded. `solver="spectral"`
uses eigenvectors instead. On this model it is faster and bears more noise (`python -m
benchmarks.methods intersections`).

The slides' union step is wrong as stated. The intersections that share d - 1 communities with one
of them are not d separate clusters, but a d by (k - d) grid whose rows and columns are both
cliques. They are told apart by size. One grid then gives all k communities, so there are no
branches to visit.
"""
