"""A folder for each paper's method, composed from the primitives."""
