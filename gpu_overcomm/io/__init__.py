"""Graphs and covers, from and to files and other libraries' objects."""
