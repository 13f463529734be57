"""Affinity systems: who prefers whom (Balcan, Borgs, Braverman, Chayes and Teng, 2012)."""
