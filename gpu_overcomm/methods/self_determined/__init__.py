"""Self-determined communities (Balcan, Borgs, Braverman, Chayes and Teng, 2012).

An affinity system says whom each member prefers. A set is a community if its members, voting for
their favourites, elect exactly themselves.
"""
