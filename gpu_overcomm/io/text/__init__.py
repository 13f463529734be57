"""Delimited text: how it is laid out, its fields, and the ids and weights in them."""
