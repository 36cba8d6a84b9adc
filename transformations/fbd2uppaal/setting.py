"""The transformation and its options, and what all its rules share: names, and short ways to draw automata."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import cast

from ...analysis.edtl.observers import Observed, mentioned, types_of
from ...analysis.fbd.flattening import compare_with_task, flatten
from ...analysis.fbd.rounds import assign_once, refuse_restless
from ...analysis.fbd.simulation import columns
from ...analysis.scenarios import DEFAULT_CYCLE, Row, Scenario, cycle_option, listed
from ...core.diagnostics import Where, refusal
from ...core.names import Names
from ...core.options import option
from ...core.rules import Context, Input, Transformation
from ...metamodels import edtl, fbd, scan, st, tables, uppaal
from ...metamodels.edtl.meaning import Meaning
from ...metamodels.edtl.phases import Semantics
from ...metamodels.scan_traces import ScanTrace
from ...metamodels.st.build import assign
from ...metamodels.st.rewriting import TRUE, conjunction
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import BOOL, TIME, DataType
from ...metamodels.uppaal import Kind, LabelKind, Urgency
from .expressions import Lowering, bounds, number

# UPPAAL's keywords, in models and in queries, and those of TChecker.
_RESERVED = """
and assign after_update before_update bool broadcast chan clock commit committed const deadlock default do double else
exists false for forall guard if imply init int invariant location maxE meta minE not or Pr priority process progress
rate return scalar select state string struct sync system trans true typedef urgent void while break case continue enum
switch assert branchpoint dynamic exit gantt hybrid import IO probability query spawn sum xor bounds control control_t
foreach imitate inf numOf sat simulate simulation strategy sup under loadStrategy saveStrategy minPr maxPr min max abs
fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log log10 log2 log1p pow sqrt cbrt hypot sin cos tan asin acos atan atan2
sinh cosh tanh asinh acosh atanh erf erfc tgamma lgamma ceil floor trunc round fint ldexp ilogb logb nextafter copysign
fpclassify isfinite isinf isnan isnormal signbit isunordered random end then local nop event edge X A E U W R M
"""

NO_TIME = constant(0, TIME)


class Style(Enum):
    SCAN = "scan"
    PRIORITIES = "priorities"


@dataclass(frozen=True)
class Options:
    style: Style = option(Style.SCAN, "A sequencer that scans as a PLC does, or the paper's priorities in dense time.")
    pou: str | None = option(None, "The program or block, where there are several.", metavar="NAME")
    cycle: str | None = option(None, "The period of the scans; the scenario's, or 10ms.", metavar="TIME")
    input: tuple[str, ...] = option((), "Let the environment set this variable too.", metavar="NAME")
    range: tuple[str, ...] = option((), "The values that a numeric input takes.", metavar="NAME=LOW..HIGH")
    watch: tuple[str, ...] = option((), "Let a simulation print this variable too.", metavar="NAME")
    query: tuple[str, ...] = option((), "A query over the program's names and 'settled'.", metavar="TEXT")
    semantics: Semantics = option(Semantics.PHASES, "How requirements are read.")


fbd2uppaal = Transformation(
    "fbd2uppaal",
    source=Input("program", fbd.Project, optional=True),
    also=[
        Input("scenario", ScanTrace, optional=True),
        Input("blocks", tables.Table, optional=True, many=True),
        Input("requirements", edtl.Specification, optional=True, many=True),
    ],
    target=uppaal.Network,
    options=Options,
    doc="Translate a function block diagram to timed automata.",
)


def scans(ctx: Context) -> bool:
    return ctx.options.style is Style.SCAN


class Setting:
    """What is known once the program is flat: the cycle, the scenario's rows, and the observers."""

    def __init__(self, ctx: Context) -> None:
        self.cycle = DEFAULT_CYCLE
        self.scenario: Scenario | None = None
        self.rows: list[Row] = []
        self.observed: Observed | None = None


def completed(ctx: Context, program: scan.ScanProgram, meaning: Meaning | None) -> scan.ScanProgram:
    setting, trace = ctx.shared(Setting), ctx.inputs["scenario"]
    given = meaning.cycle if meaning else cycle_option(ctx.options.cycle)
    setting.scenario = Scenario(trace, columns(program), given, ctx.report) if trace else None
    setting.rows = rows = list(setting.scenario.rows()) if setting.scenario else []
    setting.cycle = given or (rows[1].time if len(rows) > 1 else 0) or DEFAULT_CYCLE
    if trace and not rows:
        raise refusal(trace, "the scenario has no rows")
    for place, row in enumerate(rows):
        if row.time != place * setting.cycle:
            raise refusal(trace.line(row.line), "each row is one scan, so the rows must be evenly spaced in time")
    if scans(ctx):
        compare_with_task(program, setting.cycle, ctx.report)
    setting.observed = Observed(program, meaning) if meaning else None
    if not scans(ctx):
        refuse_restless(program)
        assign_once(program)
    return program


@fbd2uppaal.prepare
def program_to_match(ctx: Context) -> scan.ScanProgram:
    options, blocks, files = ctx.options, ctx.inputs["blocks"], ctx.inputs["requirements"]
    model = ctx.inputs["program"] or next(iter(blocks), None)
    if model is None:
        raise refusal(None, "fbd2uppaal needs a PLCopen project, or the table of a block")
    if files and not scans(ctx):
        raise refusal(files[0], "requirements count scan cycles, which only --style scan has")
    program = flatten(
        model, blocks, ctx.report, options.pou, listed(options.input), listed(options.watch), mentioned(files)
    )
    meaning = (
        Meaning(files, ctx.report, options.semantics, cycle_option(options.cycle), types_of(program)) if files else None
    )
    return completed(ctx, program, meaning)


class Symbols:
    """UPPAAL's names. A program's own stay as they are where they can, and no two are alike in any scope."""

    def __init__(self, ctx: Context) -> None:
        self._reserved = set(_RESERVED.split())
        self._names = Names([uppaal.SETTLED, uppaal.CYCLE, uppaal.ROWS])
        self._given: dict[Hashable, str] = {}
        self.cells = {cell.name: cell for cell in ctx.source.cells}
        self.of_cells = {name: self.name(self.cells[name], name) for name in sorted(self.cells, key=lambda n: "#" in n)}

    def name(self, key: Hashable, wanted: str) -> str:
        if key not in self._given:
            text = re.sub(r"[^A-Za-z0-9]+", "_", wanted).strip("_")[:200]
            text = text if text[:1].isalpha() else f"v_{text}"
            self._given[key] = self._names.fresh(text + "_" if text in self._reserved else text)
        return self._given[key]


def named(name: str, kind: DataType = BOOL) -> Term:
    """A variable by its name in UPPAAL."""
    return Term("name", kind, value=name)


def term(op: str, *args: Term) -> Term:
    return Term(op, args[-1].type if op in ("ADD", "SUB", "SEL") else BOOL, args)


def every(*conditions: Term | None) -> Term:
    return conjunction(*filter(None, conditions))


def declared(out: uppaal.Declaration, kind: DataType | Kind, where: Where) -> uppaal.Declaration:
    out.kind = kind if isinstance(kind, Kind) else Kind.BOOL if kind is BOOL else Kind.INT
    if isinstance(kind, DataType) and kind is not BOOL:
        out.low, out.high = bounds(kind, where)
    return out


@fbd2uppaal.rule()
def network(program: scan.ScanProgram, out: uppaal.Network, ctx: Context) -> None:
    cycle = number(ctx.shared(Setting).cycle, TIME, None)
    out.name = program.name
    out.declarations += [
        uppaal.Declaration(
            name=uppaal.CYCLE, kind=Kind.INT, is_constant=True, initial=cycle, comment="Times are in ms"
        ),
        uppaal.Declaration(name=uppaal.SETTLED, kind=Kind.BOOL, comment="The outputs have followed the inputs"),
    ]
    if cycle > 32767:
        declared(out.declarations[0], TIME, None)


def target(ctx: Context) -> uppaal.Network:
    return ctx.resolve(network, ctx.source)


@fbd2uppaal.lazy()
def helper_variable(owner: Hashable, wanted: str, kind: Hashable, out: uppaal.Declaration, ctx: Context) -> None:
    """A flag, a clock or a channel that the program does not have."""
    out.name = ctx.shared(Symbols).name((owner, wanted), wanted)
    target(ctx).declarations.append(declared(out, cast("DataType | Kind", kind), None))


def helper(ctx: Context, owner: Hashable, wanted: str, kind: DataType | Kind = BOOL) -> Term:
    return named(ctx.resolve(helper_variable, owner, wanted, kind).name, kind if isinstance(kind, DataType) else TIME)


def run_channel(ctx: Context, process: uppaal.Process) -> Term:
    """By which the sequencer calls a process."""
    return helper(ctx, process, f"run_{process.name}", Kind.CHANNEL)


def urgently(ctx: Context) -> Term:
    """An edge that sends on this is taken as soon as it can be. The paper's urgent locations would stop time."""
    channel = ctx.resolve(helper_variable, None, "go", Kind.CHANNEL)
    channel.is_urgent = channel.is_broadcast = True
    return named(channel.name)


#: A process with a template of its own.
Automaton = tuple[uppaal.Process, uppaal.Template]
Update = tuple[Term, Term]


class Drawing:
    def __init__(self, template: uppaal.Template, ctx: Context, where: Where) -> None:
        self.template, self.ctx, self.where = template, ctx, where
        self.symbols: Symbols = ctx.shared(Symbols)
        target(ctx).templates.append(template)

    @classmethod
    def of(cls, automaton: Automaton, wanted: str, ctx: Context, where: Where) -> Drawing:
        process, template = automaton
        process.name = template.name = ctx.shared(Symbols).name(process, wanted)
        process.template = template
        target(ctx).processes.append(process)
        return cls(template, ctx, where)

    def _lowering(self) -> Lowering:
        return Lowering(self.symbols.of_cells.__getitem__, not scans(self.ctx), self.ctx.report, self.where)

    def location(
        self, name: str | None = None, invariant: Term | None = None, committed: bool = False
    ) -> uppaal.Location:
        """The first is the initial one."""
        made = uppaal.Location(name=name and self.symbols.name(("location", name), name))
        made.urgency = Urgency.COMMITTED if committed else Urgency.NORMAL
        if invariant:
            made.labels.append(uppaal.Label(kind=LabelKind.INVARIANT, expression=self._lowering().guard(invariant)))
        self.template.initial = self.template.initial or made
        self.template.locations.append(made)
        return made

    def edge(
        self,
        source: uppaal.Location,
        target: uppaal.Location,
        guard: Term = TRUE,
        updates: Iterable[Update] = (),
        *,
        send: Term | None = None,
        receive: Term | None = None,
    ) -> None:
        labels = [] if guard == TRUE else [uppaal.Label(kind=LabelKind.GUARD, expression=self._lowering().guard(guard))]
        if channel := send or receive:
            name = st.Name(name=channel.value)
            labels.append(uppaal.Label(kind=LabelKind.SYNCHRONISATION, expression=name, is_sending=bool(send)))
        if changes := [assign(*map(self._lowering().value, update)) for update in updates]:
            labels.append(uppaal.Label(kind=LabelKind.ASSIGNMENT, updates=cast("list[st.Assignment]", changes)))
        self.template.edges.append(uppaal.Edge(source=source, target=target, labels=labels))


SETTLED = named(uppaal.SETTLED)


def running(ctx: Context) -> Term:
    """With priorities: the inputs stand still, while rounds are run until nothing changes."""
    return helper(ctx, None, "running")


def changed(ctx: Context) -> Term:
    """With priorities: another round is needed."""
    return helper(ctx, None, "changed")
