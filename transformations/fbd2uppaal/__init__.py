"""From a PLC program to timed automata: the six rules of Soliman, Thramboulidis and Frey, one module for each kind."""

from . import blocks, connections, declarations, flow, inputs, layout, queries
from .setting import fbd2uppaal

__all__ = ["blocks", "connections", "declarations", "fbd2uppaal", "flow", "inputs", "layout", "queries"]
