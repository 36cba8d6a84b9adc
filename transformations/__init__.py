"""The built-in transformations, as named rules."""
