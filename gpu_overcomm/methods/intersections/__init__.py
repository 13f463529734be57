"""Communities from their intersections, by semidefinite programming (Ames, 2012)."""
