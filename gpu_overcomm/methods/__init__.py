"""One module for each method, composed from the primitives."""
