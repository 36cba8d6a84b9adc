"""The `m2m` command: argument parsing and printing."""
