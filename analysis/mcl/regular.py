"""Action formulas as sets of labels, and regular formulas as automata over them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...core.diagnostics import LimitError, Report, error, refusal, unknown
from ...core.graphs import closure
from ...metamodels import mcl
from ...metamodels.lts import TAU, Alphabet, Array, Lts
from ...metamodels.mcl import Connective

MAX_AUTOMATON_STATES = 5000


def connect(connective: Connective, operands: Sequence[Array]) -> Array:
    if connective is Connective.NOT:
        return ~operands[0]
    operations = {
        "AND": np.logical_and,
        "OR": np.logical_or,
        "XOR": np.not_equal,
        "EQU": np.equal,
        "IMPLIES": np.less_equal,
    }
    return reduce(operations[connective.name], operands)


class Automaton(NamedTuple):
    """State 0 is the initial one. A move is a state, a mask of labels and a state."""

    accepting: Array
    moves: list[tuple[int, Array, int]]

    @property
    def size(self) -> int:
        return len(self.accepting)


class Paths:
    """The meaning of action and regular formulas over the labels of one model."""

    def __init__(self, lts: Lts, report: Report) -> None:
        self.lts, self.report = lts, report
        self.alphabet = Alphabet(lts.labels, lts.spellings)

    def _mask(self, labels: Sequence[int]) -> Array:
        mask = np.zeros(len(self.lts.labels), bool)
        mask[list(labels)] = True
        return mask

    def actions(self, formula: mcl.Actions) -> Array:
        match formula:
            case mcl.Combined():
                return connect(formula.connective, [self.actions(each) for each in formula.operands])
            case mcl.AnyOrNone():
                return np.full(len(self.lts.labels), formula.value)
            case mcl.Tau():
                return self._mask([TAU])
            case mcl.Pattern():
                matches = mcl.python_pattern(formula.text).fullmatch
                found = [
                    n
                    for texts in (self.lts.labels, self.lts.spellings)
                    for n, text in enumerate(texts)
                    if matches(text)
                ]
                if not found:
                    self.report.warn(formula, f"no label matches '{formula.text}'")
                return self._mask(found)
        assert isinstance(formula, mcl.Label)
        found = self.alphabet.find(formula.text)
        if not found:
            # A misspelt action would make many a property hold. But a file lists only the labels that occur in it.
            message = unknown("action", formula.text, self.alphabet.known)
            if self.lts.has_alphabet or self._split(formula):
                raise refusal(
                    formula, message + ("; write a sequence with blanks, as A . B" if "." in formula.text else "")
                )
            self.report.warn(formula, f"it never happens in this model: {message}")
        return self._mask(found)

    def _split(self, label: mcl.Label) -> list[Array] | None:
        """`A.B` is a sequence if it is not the name of an action."""
        if label.is_quoted or self.alphabet.find(label.text):
            return None
        parts, masks = label.text.split("."), []
        while parts:
            length = next((n for n in range(len(parts), 0, -1) if self.alphabet.find(".".join(parts[:n]))), 0)
            if not length:
                return None
            masks.append(self._mask(self.alphabet.find(".".join(parts[:length]))))
            del parts[:length]
        return masks

    def automaton(self, formula: mcl.Regular) -> Automaton:
        """Glushkov's: a state for each occurrence of an action formula, and no empty moves."""
        masks: list[Array] = [self._mask([])]
        follows: list[set[int]] = [set()]

        def step(mask: Array, before: set[int]) -> set[int]:
            masks.append(mask)
            follows.append(set())
            _check_size(len(masks), formula)
            for state in before:
                follows[state].add(len(masks) - 1)
            return {len(masks) - 1}

        def after(part: mcl.Regular, before: set[int]) -> set[int]:
            """The states in which the part can end, if it starts in one of `before`."""
            is_alone = not isinstance(part.eContainer(), mcl.Repetition)
            if isinstance(part, mcl.Label) and is_alone and (sequence := self._split(part)):
                return reduce(lambda states, mask: step(mask, states), sequence, before)
            if isinstance(part, mcl.Actions):
                return step(self.actions(part), before)
            if isinstance(part, mcl.Choice):
                return set().union(*(after(each, before) for each in part.parts))
            if isinstance(part, mcl.Sequence):
                return reduce(lambda states, each: after(each, states), part.parts, before)
            assert isinstance(part, mcl.Repetition)
            for _ in range(part.least):
                before = after(part.part, before)
            for _ in range(1 if part.most is None else part.most - part.least):
                (entry,) = step(masks[0], set())  # no move leads here; it only collects how the part can begin
                ends = after(part.part, {entry}) - {entry}
                for state in before | ends if part.most is None else before:
                    follows[state] |= follows[entry]
                before = before | ends
            return before

        ends = after(formula, {0})
        numbers = {state: number for number, state in enumerate(closure([0], lambda state: sorted(follows[state])))}
        moves = [(number, masks[to], numbers[to]) for state, number in numbers.items() for to in sorted(follows[state])]
        return Automaton(np.array([state in ends for state in numbers]), moves)

    def deterministic(self, formula: mcl.Regular) -> Automaton:
        """It stops in its one accepting state, so each run counts once, by its shortest prefix in the formula."""
        free = self.automaton(formula)
        table = np.array([mask for _, mask, _ in free.moves], bool).reshape(len(free.moves), len(self.lts.labels))
        kinds, kind_of = np.unique(table, axis=1, return_inverse=True)  # labels that no formula tells apart
        leaving: list[list[int]] = [[] for _ in range(free.size)]
        for number, (source, _, _) in enumerate(free.moves):
            leaving[source].append(number)

        def merged(states: set[int]) -> frozenset[int] | None:
            return None if any(free.accepting[state] for state in states) else frozenset(states)

        numbers, moves = {merged({0}): 0}, []
        subsets = list(numbers)
        for source, subset in enumerate(subsets):
            masks: dict[int, Array] = {}
            for kind in range(kinds.shape[1] if subset and free.moves else 0):
                reached = {
                    free.moves[move][2] for state in subset or () for move in leaving[state] if kinds[move, kind]
                }
                if reached:
                    if (target := numbers.setdefault(merged(reached), len(subsets))) == len(subsets):
                        subsets.append(merged(reached))
                    masks[target] = masks.get(target, False) | (kind_of.ravel() == kind)
            moves += [(source, mask, target) for target, mask in masks.items()]
            _check_size(len(subsets), formula)
        return Automaton(np.array([subset is None for subset in subsets]), moves)


def _check_size(states: int, formula: mcl.Regular) -> None:
    if states > MAX_AUTOMATON_STATES:
        raise LimitError(error(formula, f"this formula needs an automaton of more than {MAX_AUTOMATON_STATES} states"))
