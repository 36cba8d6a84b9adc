"""Placing the ECC: the contract's states down the left, and beside each a row for every state that it acts through."""

from __future__ import annotations

from collections import Counter

from ...core.rules import Context
from ...metamodels import iec61499 as iec
from .definition import ca2ecc, chart
from .patterns import resting_state

# In 4diac's units, of which a line of text takes about 100.
MARGIN, COLUMN, ROW = 400, 5000, 700


def _put(element: iec.Placed, x: int, y: int) -> None:
    element.x, element.y = str(x), str(y)


@ca2ecc.finish
def place_states(ctx: Context) -> None:
    ecc, resting = chart(ctx), set(ctx.targets(resting_state))
    places: dict[iec.ECState, tuple[int, int]] = {}
    rows = iter(range(MARGIN, MARGIN + ROW * len(ecc.states), ROW))
    for state in ecc.states:  # the rules add a resting state, then those that it leads to
        places[state] = (MARGIN if state in resting else MARGIN + COLUMN, next(rows))
        _put(state, *places[state])
    labels: Counter[tuple[int, int]] = Counter()
    for transition in ecc.transitions:
        # A transition is drawn through its label: in on the row of the acting state, and out just below it.
        leaves = transition.destination in resting
        y = places[transition.source if leaves else transition.destination][1]
        x, y = (MARGIN + COLUMN * 3 // 4, y + ROW // 2) if leaves else (MARGIN + COLUMN // 2, y)
        _put(transition, x, y + labels[x, y] * ROW // 5)
        labels[x, y] += 1
