"""Graphs and groups that are already in memory: frames, matrices and other libraries' graphs."""
