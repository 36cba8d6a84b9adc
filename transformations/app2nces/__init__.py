"""From an IEC 61499 application to NCES: a module for each block, with its events, its ECC and its Boolean data."""

from . import blocks, timers
from .network import app2nces

__all__ = ["app2nces", "blocks", "timers"]
