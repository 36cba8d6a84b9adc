"""Nets in the formats of other tools."""
