"""Function block diagrams: flattening them to one scan cycle, and running that."""
