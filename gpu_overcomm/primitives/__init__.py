"""Thin typed wrappers on the kernel families. Each takes the runtime first."""
