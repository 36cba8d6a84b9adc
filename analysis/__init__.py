"""Simulators, searches and checkers: what a model means."""
