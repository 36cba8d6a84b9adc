"""Checking requirements on logs, on programs, and against each other."""
