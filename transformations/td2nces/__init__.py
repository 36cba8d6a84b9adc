"""From a timing diagram and a net to the supervised net and its properties: section 4 of Vyatkin and Bouzon."""

from . import events, properties, signals, wiring
from .setting import td2nces

__all__ = ["events", "properties", "signals", "td2nces", "wiring"]
