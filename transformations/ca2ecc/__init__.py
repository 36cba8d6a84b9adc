"""A contract automaton to the basic block that enforces it.

After section 6.2 of Faqrizal, Salaün and Falcone, "Adaptive Industrial Control Systems via IEC 61499 and
Runtime Enforcement":

    interface.py   Definition 6.2: the pins
    patterns.py    Definition 6.3 and Table 3: tagging and the five patterns
    buffer.py      the variables and algorithms of the bounded buffer
    pacing.py      one action with data per activation, for --paced
    layout.py      where the states are drawn
"""

from . import buffer, interface, layout, pacing, patterns
from .definition import ca2ecc

__all__ = ["buffer", "ca2ecc", "interface", "layout", "pacing", "patterns"]
