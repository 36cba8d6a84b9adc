"""Readers of files that other tools write, in-place XML editing, and the built-in block library."""
