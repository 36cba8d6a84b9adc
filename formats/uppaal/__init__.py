"""UPPAAL's XML."""
