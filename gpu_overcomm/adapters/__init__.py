"""The main method in the manner of other libraries."""
