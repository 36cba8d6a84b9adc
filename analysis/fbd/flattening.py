"""From a project to the scan cycle of one of its POUs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from ...core.diagnostics import Report, listing, refusal, unknown
from ...core.names import named
from ...core.step import Input
from ...core.tree import building
from ...metamodels import fbd, scan, tables
from ...metamodels.fbd import Section
from ...metamodels.scan import Role
from ...metamodels.st.literals import format_duration, parse_duration
from ...metamodels.st.terms import Term
from ...metamodels.tables.behaviour import Library
from .diagrams import DiagramSteps
from .folding import fold_constants, fold_logic
from .frames import MAX_DEPTH, Assembly, Frame
from .statements import Statements, enter

_INTERFACE = (Section.INPUT, Section.OUTPUT, Section.IN_OUT, Section.RESULT)


def flatten(
    model: fbd.Project | tables.Table,
    blocks: Sequence[tables.Table],
    report: Report,
    pou: str | None = None,
    inputs: Iterable[str] = (),
    watched: Iterable[str] = (),
    kept: Iterable[str] = (),
) -> scan.ScanProgram:
    """Further variables are set by the environment (`inputs`), shown by a run (`watched`), or `kept` though unused."""
    with building():
        if isinstance(model, tables.Table):
            assembly, name, interval = _lone_block(model, blocks, report), model.name, None
        else:
            assembly = Assembly(model, Library([*blocks, *model.block_tables]), report)
            chosen, body = _chosen(model, pou)
            interval, name = chosen.interval, _unfold_program(assembly, chosen, body, [*inputs, *watched, *kept])
        report.raise_errors()
        _settle_roles(assembly, inputs, watched)
        steps = fold_logic(fold_constants(assembly.steps, assembly.cells))
        used = {name for step in steps for name in scan.reads(step)} | {c.name for s in steps for c in scan.writes(s)}
        pins = {cell for instance in assembly.instances for cell in instance.pins.values()}
        cells = [c for c in assembly.cells.values() if c.name in used or c in pins or not c.name.startswith("#")]
        return scan.ScanProgram(
            name=name,
            cells=cells,
            instances=assembly.instances,
            steps=steps,
            interval=interval,
            position=model.location,
        )


def program_inputs(models: Iterable[object], other: Input) -> list[Input]:
    """The parameters of a command that takes a program. With no project, the first table is the program."""
    kind = fbd.Project if any(isinstance(each, fbd.Project) for each in models) else tables.Table
    return [Input("program", kind), other, Input("blocks", tables.Table, optional=True, many=True)]


def compare_with_task(program: scan.ScanProgram, cycle: int, report: Report) -> None:
    """The cycle is never taken from the project, so say where that makes timers count differently."""
    with suppress(ValueError):
        own = parse_duration(program.interval or "")
        if own not in (0, cycle) and any(each.behaviour.timers for each in program.instances):
            used, task = format_duration(cycle), format_duration(own)
            report.warn(program, f"a scan is taken to last {used}, but the task of {program.name} has {task} (--cycle)")


def _lone_block(table: tables.Table, others: Sequence[tables.Table], report: Report) -> Assembly:
    assembly = Assembly(fbd.Project(name=table.name), Library([table, *others, *table.beside]), report)
    behaviour = assembly.library.behaviour(table.name)
    assert behaviour is not None
    instance = assembly.instance("", behaviour, table)
    for cell in instance.pins.values():
        cell.is_input, cell.is_shown = cell.role is Role.BLOCK_INPUT, cell.role is Role.BLOCK_OUTPUT
    assembly.add(scan.Call(instance=instance))
    return assembly


def _chosen(project: fbd.Project, wanted: str | None) -> tuple[fbd.Pou, fbd.Body]:
    """Without a name, the one diagram that no other POU uses, or else the one program among those."""
    if wanted:
        name, _, part = wanted.partition(".")
        pou = named(project.pous, name)
        action = pou and named(pou.actions, part)
        if pou is None or (part and action is None):
            actions = [f"{each.name}.{action.name}" for each in project.pous for action in each.actions]
            raise refusal(project, unknown("POU", wanted, [*(each.name for each in project.pous), *actions]))
        if sum(each.name.upper() == name.upper() for each in project.pous) > 1:
            raise refusal(pou, f"several POUs are named '{name}'")
        return pou, action.body if action else pou.body
    drawn = [pou for pou in project.pous if isinstance(pou.body, fbd.Diagram)]
    used = {variable.type_name.upper() for pou in drawn for variable in pou.variables}
    bodies = (pou.body for pou in drawn if isinstance(pou.body, fbd.Diagram))
    used |= {node.type_name.upper() for body in bodies for node in body.nodes if isinstance(node, fbd.Block)}
    found = [pou for pou in drawn if pou.name.upper() not in used] or drawn or project.pous
    found = [pou for pou in found if pou.kind is fbd.PouKind.PROGRAM] or found
    if len(found) != 1:
        names = listing(pou.name for pou in drawn or project.pous)
        raise refusal(project, f"choose a POU with --pou: {names}" if names else "the project has no POU")
    return found[0], found[0].body


def _unfold_program(assembly: Assembly, pou: fbd.Pou, body: fbd.Body, needed: Iterable[str]) -> str:
    running: list[fbd.Body] = []

    def unfold(body: fbd.Body, frame: Frame, condition: Term | None) -> None:
        if body in running or len(running) > MAX_DEPTH:
            raise refusal(body, f"this calls itself, or calls are nested deeper than the limit of {MAX_DEPTH} levels")
        running.append(body)
        match body:
            case fbd.Diagram():
                DiagramSteps(body, frame, unfold, condition).run()
            case fbd.Text():
                Statements(frame, unfold).body(body.code, condition)
            case fbd.Foreign():
                raise refusal(body, body.reason)
        running.pop()

    assembly.report.extend(fbd.unique_pous(assembly.project))
    frame = Frame(assembly, pou)
    if isinstance(pou.body, fbd.Foreign) and body is not pou.body:
        assembly.report.warn(body, f"this runs alone in every scan, not as the body of '{pou.name}' would call it")
    for variable in pou.variables:
        if variable.section in _INTERFACE or (variable.address or "")[:2] in ("%I", "%Q"):
            frame.member(variable.name)
    enter(frame, body, unfold, None)
    for name in needed:
        frame.member(name)
    return pou.name


def _settle_roles(assembly: Assembly, inputs: Iterable[str], watched: Iterable[str]) -> None:
    cells = {name.upper(): cell for name, cell in assembly.cells.items() if not name.startswith("#")}
    written = {cell for step in assembly.steps for cell in scan.writes(step)}
    read = {name for step in assembly.steps for name in scan.reads(step)}

    def find(name: str) -> scan.Cell:
        if name.upper() not in cells:
            raise refusal(None, unknown("variable", name, (cell.name for cell in cells.values())))
        return cells[name.upper()]

    for cell in assembly.shared.values():  # other programs, or the operator, have their part in these
        if cell.role is Role.LOCAL and not cell.is_constant:
            cell.is_input, cell.is_shown = cell not in written, cell in written
            cell.role = Role.OUTPUT if cell.is_shown else Role.INPUT
    for cell in map(find, inputs):
        if cell.is_constant or cell.role is Role.BLOCK_OUTPUT:
            raise refusal(cell, f"'{cell.name}' cannot be an input")
        cell.is_input, cell.role = True, Role.INPUT if cell.role is Role.LOCAL and cell not in written else cell.role
    own = [cell for cell in cells.values() if cell.role is Role.LOCAL and "." not in cell.name]
    if not any(cell.role is Role.OUTPUT for cell in cells.values()):
        for cell in own:
            cell.is_shown = cell in written
    for cell in map(find, watched):
        cell.is_shown = True
    for cell in own:
        if cell.name in read and cell not in written and not (cell.is_constant or cell.is_input or cell.initial):
            assembly.report.warn(cell, f"nothing writes '{cell.name}'; if it is an input, say --input {cell.name}")
