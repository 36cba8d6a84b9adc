"""A basic or simple block as a module. One token runs through its ECC, and each Boolean is two places."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product

from ...analysis.iec61499.booleans import Valuation, after, booleans, possible
from ...analysis.iec61499.cells import Cells
from ...analysis.iec61499.flattening import Feed, Setting, is_composite, native_kind
from ...analysis.iec61499.pin_types import PinTypes, behaviour_type
from ...core.diagnostics import Where, refusal
from ...core.names import named
from ...core.rules import Context
from ...metamodels import event_network as ev
from ...metamodels import iec61499 as iec
from ...metamodels import nces
from ...metamodels.iec61499.scope import BlockScope, ProjectScope, raise_faults
from ...metamodels.iec61499.wiring import Kind, Pin
from ...metamodels.st.checker import Checker
from ...metamodels.st.terms import Term
from ...metamodels.st.types import BOOL
from .network import Application, app2nces, block_of, connect, instance, label, sketch, top

MAX_BOOLEANS = 12

#: The places that get a token, and the variables that are then TRUE.
Outcome = tuple[tuple[str, ...], Valuation]


def _place(name: str, value: bool) -> str:
    return f"{name}.{'true' if value else 'false'}"


def _is_boolean(pin: Pin) -> bool:
    declared = pin.port.element
    return isinstance(declared, iec.VarDeclaration) and ProjectScope(declared).type_of(declared) is BOOL


def _cells(ctx: Context) -> Cells:
    """Constants and initial values are the simulator's."""
    flat = ctx.shared(Application).flat
    return Cells(flat, PinTypes(flat))


class _Block:
    def __init__(self, node: ev.Node, ctx: Context) -> None:
        block, self.ctx, self.flat = block_of(node, ctx), ctx, ctx.shared(Application).flat
        assert block is not None
        owner = behaviour_type(block)
        if not isinstance(owner, iec.FBType) or owner.behaviour is None:
            raise refusal(block, f"'{node.name}' is no basic or simple block, which is not supported")
        self.block, self.owner, self.behaviour, self.chart = block, owner, owner.behaviour, node.chart
        self.sketch = sketch(ctx.resolve(instance, block)[1], ctx)
        self.data = {
            pin.port.name: pin
            for side in (True, False)
            for pin in self.flat.pins(block, Kind.DATA, side)
            if _is_boolean(pin)
        }
        for each in owner.interface.in_outs:
            raise refusal(each, f"'{each.name}' is an in-out variable, which is not supported")

    def carried(self, event: Pin) -> list[Pin]:
        return [pin for pin in self.flat.carried(event) if pin.port.name in self.data]

    def plain(self, term: Term) -> Term:
        """To ST an adapter is a structure. Here each of its Booleans is a variable."""
        if term.op == "field" and term.args[0].op == "var":
            name = f"{term.args[0].value}.{term.args[0].type.fields[term.value].name}"
            if name in self.data:
                return Term("var", BOOL, value=name)
        return term._replace(args=tuple(map(self.plain, term.args)))

    def declare(self, name: str, initial: bool) -> None:
        for value in (False, True):
            self.sketch.place(_place(name, value), int(value == initial))

    def steps(
        self,
        name: str,
        takes: list[str],
        names: list[str],
        outcomes: Callable[[Valuation], Iterable[Outcome]],
        where: Where,
        sends: str | None = None,
    ) -> None:
        """A transition for each value of some variables, and for each thing that can then happen."""
        if len(names) > MAX_BOOLEANS:
            raise refusal(where, f"this uses {len(names)} Boolean variables, and the limit is {MAX_BOOLEANS}")
        for values in product((False, True), repeat=len(names)):
            before = frozenset(each for each, value in zip(names, values, strict=True) if value)
            for gives, true in sorted(
                {(gives, tuple(each in true for each in names)) for gives, true in outcomes(before)}
            ):
                self.sketch.step(
                    name, [*takes, *map(_place, names, values)], [*gives, *map(_place, names, true)], sends=sends
                )

    def sample(self, event: Pin) -> None:
        """No arc tests for an empty place, so the event's data is cleared in one step, and set in the next."""
        name, inner = event.port.name, self.sketch
        take = inner.step(f"take_{name}", ["idle", f"waiting.{name}"], [f"sampling.{name}"])
        sample = inner.step(f"sample_{name}", [f"sampling.{name}"], [f"event.{name}"])
        for pin in self.carried(event):
            origin, variable = self.flat.origin(pin), pin.port.name
            if isinstance(origin, Setting) or (
                origin and self.flat.is_transparent(origin.source) and self.flat.setting(origin.source)
            ):
                value = bool(self.ctx.shared(_cells).sampled(pin)[0])
                inner.step(f"set_{variable}", [_place(variable, not value)], [_place(variable, value)], upon=take)
                continue
            is_negated = isinstance(origin, Feed) and origin.negated
            off, on, source = (
                _place(variable, is_negated),
                _place(variable, not is_negated),
                origin.source if origin else pin,
            )
            inner.step(f"clear_{variable}", [on], [off], upon=take)
            setting = inner.step(f"set_{variable}", [off], [on], upon=sample)
            if (
                _is_boolean(source)
                and not is_composite(source.block)
                and not is_composite(pin.block.parent or pin.block)
            ):
                inner.module.arcs.append(
                    nces.ConditionArc(source=self.ctx.resolve(data_connection, pin, source), target=setting)
                )
            else:
                inner.step(f"leave_{variable}", [off], [off], upon=sample)
                self.ctx.report.note(
                    self.block, f"'{pin}' may be either, as it comes from other data or through a composite"
                )

    def act(self, name: str, actions: list[tuple[iec.Algorithm | None, str | None]], last: str) -> None:
        """From the place `name.0` to the place `last`. An output's data is published with it."""
        parts = [each for algorithm, output in actions for each in (algorithm, output) if each]
        places = [*(f"{name}.{number}" for number in range(len(parts) or 1)), last]
        if not parts:
            self.sketch.step(f"pass_{name}", places[:1], [last])
        for part, here, following in zip(parts, places, places[1:], strict=False):
            (self._emit if isinstance(part, str) else self._run)(part, here, following)  # type: ignore[arg-type]

    def _emit(self, output: str, here: str, following: str) -> None:
        event = next(
            each for each in self.flat.pins(self.block, Kind.EVENT, False) if each.port.name.upper() == output.upper()
        )
        sent = self.sketch.step(f"emit_{output}", [here], [following], sends=event.port.name)
        for name, value in product((each.port.name for each in self.carried(event)), (False, True)):
            step = self.sketch.step(
                f"publish_{name}", [_place(f"sent.{name}", not value)], [_place(f"sent.{name}", value)], upon=sent
            )
            self.sketch.module.arcs.append(
                nces.ConditionArc(source=self.sketch.place(_place(name, value)), target=step)
            )

    def _run(self, algorithm: iec.Algorithm, here: str, following: str) -> None:
        body, checker = algorithm.code.body if algorithm.code else None, Checker(BlockScope(self.owner), strict=False)
        if body is None or algorithm.variables:
            raise refusal(algorithm, f"'{algorithm.name}' is not plain Structured Text")
        checker.check_body(body)
        raise_faults(checker)
        terms = {each: self.plain(term) for each, term in checker.terms.items()}
        names = [each for each in booleans(terms.values()) if each not in checker.locals]
        start = frozenset(name for name, value in checker.locals.items() if value.type is BOOL and value.value)

        def outcomes(true: Valuation) -> Iterable[Outcome]:
            return (
                ((following,), each) for each in (after(body.statements, terms, {true | start}) if names else [true])
            )

        self.steps(algorithm.name, [here], self._own(names, algorithm), outcomes, algorithm)

    def _own(self, names: list[str], where: Where) -> list[str]:
        for name in (each for each in names if each not in self.data and not named(self.behaviour.variables, each)):
            raise refusal(where, f"the Boolean '{name}' is no pin and no internal variable, which is not supported")
        return names

    def choose(self, state: iec.ECState, event: str | None, transitions: list[iec.ECTransition]) -> None:
        """The first transition that is true wins. With none, the block rests."""
        checker = Checker(BlockScope(self.owner), strict=False)
        fitting = [
            each for each in transitions if each.event is None or each.event.label.upper() == (event or "").upper()
        ]
        guards = [self.plain(checker.expect(each.guard, BOOL)) if each.guard else None for each in fitting]
        raise_faults(checker)

        def outcomes(true: Valuation) -> Iterable[Outcome]:
            for transition, guard in zip(fitting, guards, strict=True):
                values = possible(guard, true) if guard else {True}
                if True in values:
                    yield (f"state.{transition.destination.name}", f"in.{transition.destination.name}.0"), true
                if False not in values:
                    return
            yield (f"state.{state.name}", "idle"), true

        takes = [f"state.{state.name}", f"event.{event}" if event else "no_event"]
        self.steps(
            f"{state.name}_{event or 'goes_on'}",
            takes,
            self._own(booleans(filter(None, guards)), state),
            outcomes,
            state,
        )


@app2nces.lazy()
def data_connection(pin: Pin, source: Pin, out: nces.Port, ctx: Context) -> None:
    out.name, out.is_input = f"{pin.port.name}.value", True
    ctx.resolve(instance, pin.block)[1].ports.append(out)
    connect(nces.ConditionArc, source, out, pin.block, ctx)


@app2nces.rule(when=lambda node, ctx: (block := block_of(node, ctx)) and not native_kind(block))
def function_block(node: ev.Node, out: nces.Place, ctx: Context) -> None:
    own = _Block(node, ctx)
    behaviour, scope, inputs = own.behaviour, BlockScope(own.owner), own.flat.pins(own.block, Kind.EVENT, True)
    out.name, out.tokens = "p.idle", 1
    own.sketch.adopt("idle", out)
    for name, declared in [
        *((name, pin.port.element) for name, pin in own.data.items()),
        *((v.name, v) for v in behaviour.variables),
    ]:
        if isinstance(declared, iec.VarDeclaration) and (name in own.data or scope.type_of(declared) is BOOL):
            pin = own.data.get(name)
            initial = bool(ctx.shared(_cells).initial(pin) if pin else scope.initial_value(declared, BOOL))
            own.declare(name, initial)
            if pin and not pin.port.is_input:
                own.declare(f"sent.{name}", initial)
                port = own.sketch.port(name, is_event=False, is_input=False)
                own.sketch.module.arcs.append(
                    nces.ConditionArc(source=own.sketch.place(_place(f"sent.{name}", True)), target=port)
                )
                connect(
                    nces.ConditionArc, pin, top(ctx).port(label(pin, ctx), is_event=False, is_input=False), None, ctx
                )
    for event in inputs:
        own.sample(event)
    if isinstance(behaviour, iec.BasicFB) and behaviour.states:
        own.sketch.place(f"state.{behaviour.states[0].name}", 1)
        for state in behaviour.states:
            own.act(
                f"in.{state.name}",
                [(each.algorithm, each.output.label if each.output else None) for each in state.actions],
                "no_event",
            )
            for taken in (None, *(each.port.name for each in inputs)):
                own.choose(state, taken, [each for each in behaviour.transitions if each.source is state])
        return
    for name in (each.port.name for each in inputs):
        given, outputs = named(behaviour.states, name), own.flat.pins(own.block, Kind.EVENT, False)
        if given:
            actions = [(each.algorithm, each.output.label if each.output else None) for each in given.actions]
        elif algorithm := behaviour.algorithm_for(name):
            actions = [(algorithm, None), *((None, each.port.name) for each in outputs)]
        else:
            raise refusal(own.owner, f"no algorithm is named after the event '{name}'")
        own.sketch.step(f"begin_{name}", [f"event.{name}"], [f"in.{name}.0"])
        own.act(f"in.{name}", actions, "idle")
