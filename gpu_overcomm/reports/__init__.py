"""The report: one HTML file in which to explore a result."""
