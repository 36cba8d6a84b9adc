"""Whether one stimulus can make some event outputs fire twice, so that their actions wait in a queue together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.instances import Instance
from .iec61499.flattening import TIMERS, native_kind
from .iec61499.pin_types import behaviour_type

#: A block and the upper-case name of one of its pins.
End = tuple[Instance, str]
#: The sources of the event wires to each pin of a block: to its inputs, or if `True`, from inside to its outputs.
Senders = Callable[[Instance, bool], dict[str, list[End]]]

_MANY = 2


def can_burst(outputs: Iterable[End], senders: Senders) -> bool:
    """Follows the wires backwards until two paths meet. Every guard may hold; a service block answers once."""
    pending = list(outputs)
    wanted, reached, inputs = set(pending), set[End](), set[End]()
    leading: dict[Instance, frozenset[str]] = defaultdict(frozenset)
    clocks: dict[bool, Instance] = {}
    most_sent = cache(_most_sent)
    for block, pin in pending:
        sources: list[End] = []
        if kind := native_kind(block):
            if clocks.setdefault(kind in TIMERS, block) is not block:
                return True  # two timers can be due together, and two E_RESTARTs always are
        elif block.network:
            sources = [*senders(block, True).get(pin, ()), *senders(block, False).get(pin, ())]
        else:
            leading[block] |= {pin}
            counts, others = most_sent(behaviour_type(block), leading[block])
            if others == _MANY or any(count == _MANY or "." in name for name, count in counts.items() if count):
                return True  # what comes through an adapter is not followed
            for name, found in senders(block, False).items():
                if counts.get(name, others) and (block, name) not in inputs:
                    inputs.add((block, name))
                    sources += found
        for source in sources:
            if source in reached:
                return True
            reached.add(source)
            if source not in wanted:
                pending.append(source)
    return False


def _most_sent(owner: iec.BlockType | None, outputs: frozenset[str]) -> tuple[dict[str, int], int]:
    """How many of some outputs one activation can send, up to two: for some inputs by name, and for all others."""
    behaviour = owner.behaviour if isinstance(owner, iec.FBType) else None
    if behaviour is None or not behaviour.states:
        is_service = isinstance(owner, iec.FBType) and behaviour is None
        return {}, 1 if is_service else min(len(outputs), _MANY)
    own = {
        state: sum(bool(each.output and each.output.label.upper() in outputs) for each in state.actions)
        for state in behaviour.states
    }
    onwards = {state: min(count, _MANY) for state, count in own.items()}
    if not isinstance(behaviour, iec.BasicFB):
        return {state.name.upper(): count for state, count in onwards.items()}, 1
    eventless = [each for each in behaviour.transitions if each.event is None]
    is_growing = True
    while is_growing:
        is_growing = False
        for each in eventless:
            count = min(own.get(each.source, 0) + onwards.get(each.destination, 0), _MANY)
            if count > onwards.get(each.source, 0):
                onwards[each.source], is_growing = count, True
    passing = {each.source for each in eventless if each.guard is None} - {behaviour.states[0]}
    others = max((onwards.get(each.destination, 0) for each in eventless if each.source not in passing), default=0)
    counts: dict[str, int] = {}
    for each in behaviour.transitions:
        if each.event:
            name = each.event.label.upper()
            counts[name] = max(counts.get(name, others), onwards.get(each.destination, 0))
    return counts, others
