"""Requirements as further blocks of a scan program, which run after it. Proofs and UPPAAL both start from these.

An observer follows one obligation at a time, and its free input `Watch` chooses which. Over all choices, every
trigger gets its own timers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ...core.diagnostics import Where, locate, refusal, unknown
from ...core.names import Names
from ...core.tree import walk
from ...metamodels import edtl, scan, st
from ...metamodels.edtl.meaning import Meaning
from ...metamodels.edtl.phases import WAIT, Pattern, Rule, first_rules
from ...metamodels.edtl.signals import FINAL, START, TRIGGER, memories, signals, timer_of
from ...metamodels.scan import Role
from ...metamodels.st.coercion import converted
from ...metamodels.st.rewriting import FALSE, TRUE, conjunction, replaced, variable
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import TIME, DataType, default_value, widens
from ...metamodels.tables.behaviour import Behaviour, Pin, State, Timer

WATCH, VIOLATED, TRIGGERED = "Watch", "Violated", "Triggered"


def _behaviour(
    name: str, terms: Iterable[Term], phases: list[str], cycle: int, where: Where
) -> tuple[Behaviour, dict[str, Term]]:
    """With no states yet: a pin or a timer for each signal, and what then stands for the signal."""
    made, own = Behaviour(name, where), {}
    running = {START: range(len(phases) + 2), TRIGGER: range(1, len(phases) + 1), FINAL: range(2, len(phases) + 1)}
    for signal, kind in signals(terms).items():
        if timer := timer_of(signal):
            made.timers.append(
                Timer(
                    f"{timer[0]}_{timer[1]}",
                    constant(timer[1] * cycle, TIME),
                    frozenset(running[timer[0]]),
                    False,
                    None,
                )
            )
            own[signal] = variable(f"{made.timers[-1].name}.over")
        else:
            made.pins.append(Pin(f"in.{signal}", signal.replace("@", "_ago_"), constant(default_value(kind), kind)))
            own[signal] = variable(f"in.{signal}", kind)
    return made, own


def _observer(pattern: Pattern, cycle: int, shows_trigger: bool) -> Behaviour:
    phases = [WAIT, *(each for each in pattern.phases if each != WAIT)]
    made, own = _behaviour(f"{pattern.requirement.name}_observer", pattern.terms(), phases, cycle, pattern.requirement)
    made.pins += [Pin(WATCH, WATCH, TRUE, is_hidden=True), Pin(VIOLATED, VIOLATED, FALSE, is_output=True)]

    def exits(rules: list[Rule], guard: Term = TRUE) -> list[tuple[Term, int]]:
        targets = (
            len(phases) + 1 if rule.fault else phases.index(rule.phase) + 1 if rule.phase else 0 for rule in rules
        )
        return [
            (replaced(conjunction(guard, rule.condition), own), to) for rule, to in zip(rules, targets, strict=True)
        ]

    made.states = [
        State("Idle", exits(first_rules(pattern), conjunction(variable(WATCH), pattern.trigger)), [(VIOLATED, FALSE)])
    ]
    made.states += [State(phase, exits(pattern.phases[phase]), [(VIOLATED, FALSE)]) for phase in phases]
    made.states.append(State("Failed", [], [(VIOLATED, TRUE)]))
    if shows_trigger:
        made.pins.append(Pin(TRIGGERED, TRIGGERED, FALSE, is_output=True))
        for state in made.states:
            state.settings.append((TRIGGERED, replaced(pattern.trigger, own)))
    return made


def _assumptions(meaning: Meaning) -> Behaviour:
    made, own = _behaviour(
        "Assumptions_observer", meaning.assumptions.values(), [], meaning.cycle, next(iter(meaning.assumptions))
    )
    made.pins.append(Pin(VIOLATED, VIOLATED, FALSE, is_output=True))
    kept = replaced(conjunction(*meaning.assumptions.values()), own)
    made.states = [State("Kept", [(kept, 0), (TRUE, 1)], [(VIOLATED, FALSE)]), State("Broken", [], [(VIOLATED, TRUE)])]
    return made


class Observed:
    """Adds the observers to a program."""

    def __init__(self, program: scan.ScanProgram, meaning: Meaning, shows_triggers: bool = False) -> None:
        self.program, self._names = (
            program,
            Names(each.name.partition(".")[0] for each in program.cells),
        )
        cells = {cell.name.upper(): cell for cell in program.cells if "#" not in cell.name}
        #: The program's cell for each variable of the requirements.
        self.cells: dict[str, scan.Cell] = {}
        for name, signal in meaning.variables.items():
            if name.upper() not in cells:
                raise refusal(
                    signal.where,
                    f"in {program.name}: {unknown('variable', name, (each.name for each in cells.values()))}",
                )
            self.cells[name] = cell = cells[name.upper()]
            if not widens(cell.type, signal.type):
                raise refusal(signal.where, f"'{name}' is {signal.type} here, but {cell.type} in {program.name}")
        self._signals = {name: converted(cell.term, meaning.variables[name].type) for name, cell in self.cells.items()}
        pasts = [
            (self._cell(f"#{past.value}", past.type, Role.LOCAL), past, now) for past, now in memories(meaning.terms())
        ]
        self._signals |= {past.value: cell.term for cell, past, _ in pasts}
        self.assumptions = self._add("Assumptions", _assumptions(meaning)) if meaning.assumptions else None
        self.observers = {
            each.requirement: self._add(each.requirement.name, _observer(each, meaning.cycle, shows_triggers))
            for each in meaning.patterns
        }
        program.steps += [scan.Connection(target=cell, value=self._signals[now.value]) for cell, _, now in pasts]

    def _cell(self, name: str, kind: DataType, role: Role) -> scan.Cell:
        self.program.cells.append(cell := scan.Cell(name=name, role=role, type=kind, initial=default_value(kind)))
        return cell

    def _add(self, name: str, behaviour: Behaviour) -> scan.Instance:
        name = self._names.fresh("".join(each if each.isalnum() else "_" for each in name))
        instance = scan.Instance(name=name, behaviour=behaviour, pins={}, position=locate(behaviour.table))
        for pin in behaviour.pins:
            signal = pin.name.removeprefix("in.") if pin.name.startswith("in.") else None
            cell = self._cell(
                f"#{name}.{signal}" if signal else f"{name}.{pin.name}",
                pin.type,
                Role.BLOCK_OUTPUT if pin.is_output else Role.BLOCK_INPUT,
            )
            cell.initial, cell.is_input, cell.is_choice, cell.position = (
                pin.initial.value,
                pin.is_hidden,
                pin.is_hidden,
                instance.position,
            )
            instance.pins[pin.name] = cell
            if signal:
                self.program.steps.append(
                    scan.Connection(target=cell, value=self._signals[signal], position=instance.position)
                )
        self.program.instances.append(instance)
        self.program.steps.append(scan.Call(instance=instance))
        return instance


def free_program(meaning: Meaning, name: str) -> scan.ScanProgram:
    """One in which every variable may take any value, for observers that have no program to watch."""
    cells = [
        scan.Cell(
            name=each.name,
            role=Role.INPUT,
            is_input=True,
            type=each.type,
            initial=each.initial or default_value(each.type),
            position=each.where,
        )
        for each in meaning.variables.values()
    ]
    return scan.ScanProgram(name=name, cells=cells)


def mentioned(files: Sequence[edtl.Specification]) -> list[str]:
    """The variables that a program must keep for these requirements, even if it never uses them."""
    return [each.name for file in files for each in walk(file) if isinstance(each, st.Name)]


def types_of(program: scan.ScanProgram) -> Callable[[str], DataType | None]:
    types = {cell.name.upper(): cell.type for cell in program.cells}
    return lambda name: types.get(name.upper())
