"""Communities with a proven gap, by sampling (Arora, Ge, Sachdeva and Schoenebeck, 2012)."""
