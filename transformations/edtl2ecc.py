"""From requirements to an IEC 61499 block that watches them, and is sampled once in each cycle.

Each requirement keeps its open obligations in a list: a phase, and the cycles since the trigger and since the final
event. The ages stop at the longest timer, and obligations that then are alike count as one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..core.diagnostics import refusal
from ..core.names import Names
from ..core.options import option
from ..core.rules import Context, Transformation
from ..metamodels import edtl, st
from ..metamodels import iec61499 as iec
from ..metamodels.edtl.meaning import Signal
from ..metamodels.edtl.phases import WAIT, Rule
from ..metamodels.edtl.signals import FINAL, START, TRIGGER, memories, thresholds, timer_of
from ..metamodels.st.build import (
    Operand,
    add_to,
    all_of,
    assign,
    body,
    branch,
    call,
    choose,
    expression,
    item,
    operation,
)
from ..metamodels.st.functions import STANDARD
from ..metamodels.st.literals import format_duration, format_value
from ..metamodels.st.rewriting import TRUE, as_expression
from ..metamodels.st.terms import Term
from ..metamodels.st.types import ELEMENTARY
from . import requirements
from .requirements import FILES, all_requirements, first_file, identifier, meaning_of, pattern_of

MAX_CAPACITY = 32767
_OWN = "REQ RESET CNF VIOLATED OVERFLOW Cycle Failed Lost Place Kept Phase Age FinalAge Seen Begin Finish Clear"
_KEYWORDS = (
    "IF THEN ELSE ELSIF CASE OF FOR TO BY DO WHILE REPEAT UNTIL EXIT CONTINUE RETURN VAR AT TRUE FALSE STEP WITH"
)
_ROW = 600


@dataclass(frozen=True)
class Options(requirements.Options):
    capacity: int = option(1024, "The most open obligations of one requirement.", metavar="N", minimum=1)


edtl2ecc = Transformation(
    "edtl2ecc", source=FILES, target=iec.FBType, options=Options, doc="Turn requirements into a monitor block."
)
edtl2ecc.prepare(first_file)


def _names(ctx: Context) -> Names:
    return Names([*_OWN.split(), *_KEYWORDS.split(), *ELEMENTARY, *STANDARD])


def _block(ctx: Context) -> tuple[iec.Interface, iec.BasicFB]:
    made = ctx.resolve(monitor, ctx.source)
    assert isinstance(made.behaviour, iec.BasicFB)
    return made.interface, made.behaviour


def _internal(ctx: Context, name: str, type_name: str, size: int | None = None) -> str:
    name = name if name in _OWN.split() else identifier(ctx.shared(_names), name)
    _block(ctx)[1].variables.append(
        iec.VarDeclaration(name=name, type_name=type_name, array_size=str(size) if size else None)
    )
    return name


@edtl2ecc.rule()
def monitor(file: edtl.Specification, out: iec.FBType, ctx: Context) -> None:
    if ctx.options.capacity > MAX_CAPACITY:
        raise refusal(None, f"the capacity is at most {MAX_CAPACITY}")
    out.name = identifier(Names(), f"{file.name[:1].upper()}{file.name[1:]}Monitor")
    out.comment = f"Watches requirements; send REQ every {format_duration(ctx.shared(meaning_of).cycle)}"
    out.versions = [iec.VersionInfo(version="1.0", author="m2m")]
    comments = {
        "CNF": "The cycle is checked",
        "VIOLATED": "A requirement failed in this cycle",
        "OVERFLOW": "A trigger was not followed for lack of room",
    }
    out.interface = iec.Interface(
        event_inputs=[
            iec.Event(name="REQ", type_name="Event", comment="One cycle"),
            iec.Event(name="RESET", type_name="Event"),
        ],
        event_outputs=[iec.Event(name=name, type_name="Event", comment=comment) for name, comment in comments.items()],
    )
    out.behaviour = iec.BasicFB()
    for name, kind in {
        "Cycle": "DINT",
        "Failed": "BOOL",
        "Lost": "BOOL",
        **dict.fromkeys(("Place", "Kept", "Phase", "Age", "FinalAge"), "DINT"),
    }.items():
        _internal(ctx, name, kind)
    _internal(ctx, "Seen", "BOOL", 4)


@edtl2ecc.rule(each=lambda _, ctx: ctx.shared(meaning_of).variables)
def sampled_input(file: edtl.Specification, name: str, out: iec.VarDeclaration, ctx: Context) -> None:
    signal: Signal = ctx.shared(meaning_of).variables[name]
    out.name, out.type_name = identifier(ctx.shared(_names), name), signal.type.name
    out.initial_value = None if signal.initial is None else format_value(signal.initial, signal.type)
    _block(ctx)[0].inputs.append(out)
    _block(ctx)[0].event_inputs[0].withs.append(iec.With(variable=out))


@edtl2ecc.lazy()
def memory(past: Term, out: iec.VarDeclaration, ctx: Context) -> None:
    out.name, out.type_name = identifier(ctx.shared(_names), past.value.replace("@", "_ago")), past.type.name
    _block(ctx)[1].variables.append(out)


def _code(term: Term, ctx: Context) -> st.Expression:
    kinds = {part.value: part for part in term.parts() if part.op == "var"}

    def read(signal: str) -> Operand:
        if timer := timer_of(signal):
            if timer[1] >= 2**31 - 1:
                raise refusal(ctx.source, f"a monitor cannot count {timer[1]} cycles")
            return operation(">=", {START: "Cycle", TRIGGER: "Age", FINAL: "FinalAge"}[timer[0]], timer[1])
        return (
            ctx.resolve(memory, kinds[signal]) if "@" in signal else ctx.resolve(sampled_input, ctx.source, signal)
        ).name

    return as_expression(term, read)


class _List(NamedTuple):
    length: str
    phases: str
    ages: str
    final_ages: str


@edtl2ecc.rule(each=all_requirements)
def watcher(
    file: edtl.Specification, source: edtl.Requirement, out: tuple[iec.VarDeclaration, iec.Algorithm], ctx: Context
) -> None:
    """An output that says that the requirement failed in this cycle, and the phase table as an algorithm."""
    (flag, algorithm), (pins, chart), pattern = out, _block(ctx), pattern_of(source, ctx)
    flag.name, flag.type_name = identifier(ctx.shared(_names), pattern.requirement.name), "BOOL"
    algorithm.name = identifier(ctx.shared(_names), f"Check_{flag.name}")
    oldest, oldest_final, numbers = (
        pattern.longest(TRIGGER),
        pattern.longest(FINAL),
        {p: n for n, p in enumerate(pattern.phases, 1)},
    )
    enough = oldest + oldest_final + len(numbers) + 2
    size = min(enough, ctx.options.capacity)
    if size < enough:
        ctx.report.note(
            pattern.requirement,
            f"the block raises OVERFLOW if more than {size} triggers of {flag.name} are open (--capacity)",
        )
    own = _List(
        _internal(ctx, f"{flag.name}_Open", "DINT"),
        *(_internal(ctx, f"{flag.name}_{each}", "DINT", size) for each in ("Phase", "Age", "FinalAge")),
    )
    fields = list(zip(own[1:], ("Phase", "Age", "FinalAge"), strict=True))
    ctx.shared(_counts).append(own.length)

    def outcome(rule: Rule) -> list[st.Statement]:
        return [
            assign("Phase", numbers.get(rule.phase or "", 0)),
            *([assign(flag.name, True), assign("Failed", True)] if rule.fault else []),
        ]

    def table(phase: str) -> list[st.Statement]:
        *guarded, last = pattern.phases[phase]
        steps = (
            [choose(*(branch(_code(r.condition, ctx), *outcome(r)) for r in guarded), otherwise=outcome(last))]
            if guarded
            else outcome(last)
        )
        return [assign("FinalAge", 0), *steps] if phase == WAIT else steps

    def older(age: str, most: int) -> st.Statement:
        return assign(age, call("MIN", operation("+", age, 1), most))

    is_aged = all_of(
        operation("=", "Age", oldest),
        operation("OR", operation("=", "Phase", 1), operation("=", "FinalAge", oldest_final)),
    )
    started = [
        *(assign(item(column, own.length), value) for column, value in zip(own[1:], (1, 0, 0), strict=True)),
        add_to(own.length, 1),
    ]
    start = choose(branch(operation("<", own.length, size), *started), otherwise=[assign("Lost", True)])
    each_one = [
        *(assign(value, item(column, "Place")) for column, value in fields),
        choose(*(branch(operation("=", "Phase", number), *table(phase)) for phase, number in numbers.items())),
        older("Age", oldest),
        older("FinalAge", oldest_final),
        choose(
            branch(
                is_aged, choose(branch(item("Seen", "Phase"), assign("Phase", 0))), assign(item("Seen", "Phase"), True)
            )
        ),
        choose(
            branch(
                operation(">", "Phase", 0),
                *(assign(item(column, "Kept"), value) for column, value in fields),
                add_to("Kept", 1),
            )
        ),
    ]
    algorithm.code = iec.StructuredText(
        body=body(
            assign(flag.name, False),
            start if pattern.trigger == TRUE else choose(branch(_code(pattern.trigger, ctx), start)),
            *(assign(item("Seen", number), False) for number in numbers.values()),
            assign("Kept", 0),
            st.For(
                counter=expression("Place"), start=expression(0), end=operation("-", own.length, 1), statements=each_one
            ),
            assign(own.length, "Kept"),
        )
    )
    pins.outputs.append(flag)
    chart.algorithms.append(algorithm)
    for event in pins.event_outputs[:2]:
        event.withs.append(iec.With(variable=flag))


def _counts(ctx: Context) -> list[str]:
    return []


@edtl2ecc.finish
def chart(ctx: Context) -> None:
    """REQ runs every watcher, and then sends OVERFLOW and VIOLATED if they are due, and CNF."""
    (pins, ecc), meaning = _block(ctx), ctx.shared(meaning_of)
    for assumption in meaning.assumptions:
        ctx.report.warn(assumption, "a monitor does not watch assumptions")
    terms, watchers = [term for each in meaning.patterns for term in each.terms()], list(ecc.algorithms)

    def algorithm(name: str, *statements: st.Statement) -> iec.Algorithm:
        ecc.algorithms.append(iec.Algorithm(name=name, code=iec.StructuredText(body=body(*statements))))
        return ecc.algorithms[-1]

    def state(name: str, *actions: iec.ECAction) -> iec.ECState:
        ecc.states.append(
            iec.ECState(
                name=name,
                actions=list(actions),
                x=str(400 + 3000 * bool(ecc.states)),
                y=str(400 + _ROW * 2 * len(ecc.states)),
            )
        )
        return ecc.states[-1]

    def link(
        source: iec.ECState, destination: iec.ECState, guard: str | None = None, event: iec.Event | None = None
    ) -> None:
        made = iec.ECTransition(
            source=source, destination=destination, event=event, guard=expression(guard) if guard else None
        )
        made.x, made.y = (
            str(1200 + 150 * len(ecc.transitions)),
            str((int(source.y or 0) + int(destination.y or 0)) // 2),
        )
        ecc.transitions.append(made)

    remembered = [assign(_code(past, ctx), _code(now, ctx)) for past, now in memories(terms)]
    counted = assign("Cycle", call("MIN", operation("+", "Cycle", 1), max(thresholds(terms, START), default=0)))
    steps = [
        algorithm("Begin", assign("Failed", False), assign("Lost", False)),
        *watchers,
        algorithm("Finish", *remembered, counted),
    ]
    confirm, violated, overflow = (iec.ECAction(output=each) for each in pins.event_outputs)
    rest = state("START")
    cleared = state(
        "Cleared",
        iec.ECAction(algorithm=algorithm("Clear", *(assign(each, 0) for each in ("Cycle", *ctx.shared(_counts))))),
    )
    checking = state("Checking", *(iec.ECAction(algorithm=each) for each in steps))
    full, failing, done = state("Full", overflow), state("Failing", violated), state("Done", confirm)
    link(rest, checking, event=pins.event_inputs[0])
    link(rest, cleared, event=pins.event_inputs[1])
    link(checking, full, "Lost")
    for source in (checking, full):
        link(source, failing, "Failed")
        link(source, done)
    for source, destination in ((failing, done), (done, rest), (cleared, rest)):
        link(source, destination)
