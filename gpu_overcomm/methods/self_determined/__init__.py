"""Self-determined communities (Balcan, Borgs, Braverman, Chayes and Teng, 2012)."""
