"""Points, and the graph that joins each to its nearest neighbours."""
