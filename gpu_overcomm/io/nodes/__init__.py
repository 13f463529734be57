"""What is done to the nodes once the edges are read: sides, node tables, names and spellings."""
