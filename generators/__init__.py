"""Jinja templates, one per target, and their filters."""
