"""From LNT or an application to a transition system, smaller ones, and verdicts on any of them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from ..analysis.iec61499.abstraction import Abstraction
from ..analysis.iec61499.flattening import FlatNetwork
from ..analysis.lnt_semantics import EXIT, Composition
from ..analysis.mcl.weakness import is_weak
from ..analysis.statespace.queued import Queued
from ..analysis.statespace.reduction import minimised, reachable
from ..analysis.statespace.search import Limits, Search, Semantics
from ..analysis.statespace.subsets import weak_trace_minimised
from ..core.diagnostics import Report, refusal, unknown
from ..core.options import configure, option
from ..core.step import Input, computation, match_inputs
from ..core.validation import validate
from ..core.verdicts import Finding, Outcome, Verdict
from ..metamodels import event_network as ev
from ..metamodels import iec61499 as iec
from ..metamodels import lnt, mcl
from ..metamodels.lts import TAU, Alphabet, Lts, Pts
from .app2lnt import app2lnt, block

DEADLOCK_FREEDOM = "deadlock freedom"


class Communication(Enum):
    QUEUED = "queued"
    RENDEZVOUS = "rendezvous"


class Equivalence(Enum):
    STRONG = "strong"
    BRANCHING = "branching"
    WEAK_TRACE = "weak-trace"


@dataclass(frozen=True)
class ApplicationOptions(Limits):
    app: str | None = option(None, "The application, where the system has several.", metavar="NAME")
    semantics: Communication = option(Communication.QUEUED, "As a runtime passes events, or as the paper's LNT does.")


@dataclass(frozen=True)
class FileOptions(Limits):
    internal: str | None = option(None, "Another name of the internal action, such as tau.", metavar="LABEL")


@dataclass(frozen=True)
class MinimiseOptions(FileOptions):
    equivalence: Equivalence = option(Equivalence.BRANCHING, "What to keep; weak-trace also determinises.")


def _of_module(module: lnt.Module, report: Report, keeps_internal: bool = False) -> tuple[Semantics, Lts]:
    """A semantics, and an LTS that has its labels but no graph yet."""
    report.extend(validate(module))
    report.raise_errors()
    composition = Composition(module, keeps_internal)
    return composition.semantics, Lts(name=module.name, labels=composition.labels, has_alphabet=True)


def queued(network: ev.EventNetwork) -> tuple[Queued, Lts]:
    semantics = Queued(network)
    return semantics, Lts(
        name=network.name, labels=semantics.labels, spellings=semantics.spellings, has_alphabet=True, semantics="queued"
    )


def _of_application(
    model: iec.System | iec.BlockType, options: ApplicationOptions, report: Report, keeps_internal: bool = False
) -> tuple[Semantics, Lts]:
    if options.semantics is Communication.QUEUED:
        return queued(Abstraction(FlatNetwork.of(model, options.app, report), boundaries=True).network)
    translated = app2lnt.run(model, report=report, app=options.app)
    semantics, lts = _of_module(translated.model, report, keeps_internal)
    nodes = (link.sources[0] for link in translated.trace if link.rule == block.name)
    network = next((node.eContainer() for node in nodes), ev.EventNetwork(name=""))
    spellings = {signal.name: signal.spelling for signal in network.signals if not signal.is_hidden}
    lts.labels += [name for name in spellings if name not in set(lts.labels)]  # those that can never happen
    lts.spellings, lts.semantics = [spellings.get(label, label) for label in lts.labels], "rendezvous"
    semantics.where = model.location
    return semantics, lts


def generated(semantics: Semantics, lts: Lts, limits: Limits, report: Report) -> Lts:
    return lts.with_graph(Search(semantics, limits, report).graph().distinct())


@computation(Input("module", lnt.Module), target=Lts, options=Limits)
def lnt2lts(module: lnt.Module, options: Limits, report: Report) -> Lts:
    """Generate the transition system of an LNT module."""
    return generated(*_of_module(module, report), options, report)


@computation(Input("application", iec.System | iec.BlockType), target=Lts, options=ApplicationOptions)
def app2lts(application: iec.System | iec.BlockType, options: ApplicationOptions, report: Report) -> Lts:
    """Generate the transition system of an application's events."""
    return generated(*_of_application(application, options, report), options, report)


def hiding(lts: Lts, labels: list[int]) -> Lts:
    return lts.with_graph(
        lts.graph._replace(labels=np.where(np.isin(lts.graph.labels, labels), TAU, lts.graph.labels).astype(np.int32))
    )


def with_internal(lts: Lts, name: str | None, report: Report) -> Lts:
    if name is None and "tau" in lts.labels:
        report.warn(lts, "'tau' counts as a visible action; if it is the internal one, as in mCRL2, say --internal tau")
    if name is not None and name not in lts.labels:
        report.warn(lts, f"--internal hides nothing: {unknown('label', name, lts.labels)}")
    return hiding(lts, [lts.labels.index(name)]) if name in lts.labels else lts


@computation(Input("lts", Lts), target=Lts, options=MinimiseOptions)
def minimise(lts: Lts, options: MinimiseOptions, report: Report) -> Lts:
    """Give the smallest equivalent transition system."""
    if isinstance(lts, Pts):
        raise refusal(lts, "minimising would lose the probabilities; minimise the LTS before lts2pts")
    graph = with_internal(lts, options.internal, report).graph
    if options.equivalence is Equivalence.WEAK_TRACE:
        return lts.with_graph(weak_trace_minimised(graph, options, report))
    return lts.with_graph(minimised(graph, branching=options.equivalence is Equivalence.BRANCHING))


def check(
    models: list[Any],
    report: Report,
    app: str | None = None,
    semantics: str | None = None,
    internal: str | None = None,
    max_states: int | None = None,
    max_memory: int | None = None,
) -> Outcome:
    """MCL properties, or with none deadlock freedom."""
    given = {name: value for name, value in locals().items() if value is not None}
    kinds = iec.System | iec.BlockType | lnt.Module | Lts
    found = match_inputs(
        "check", [Input("model", kinds), Input("properties", mcl.Properties, optional=True, many=True)], models
    )
    model, options = found["model"], configure(ApplicationOptions, given)
    if (app or semantics) and not isinstance(model, iec.LibraryElement):
        raise refusal(model, "--app and --semantics apply only to an application")
    if internal and not isinstance(model, Lts):
        raise refusal(model, "--internal applies only to an AUT file")
    report.extend(fault for each in found["properties"] for fault in validate(each))
    report.raise_errors()
    properties = [each for file in found["properties"] for each in file.properties]
    if isinstance(model, Lts):
        lts = with_internal(model, internal, report)
        lts, lts.position = lts.with_graph(reachable(lts.graph)), model.position
    else:
        stepper, lts = _to_check(model, properties, options, report)
        if not properties:
            return _search_for_deadlock(stepper, lts, options, report)
        lts = generated(stepper, lts, options, report)
    from ..analysis.mcl.checker import Checker  # scipy is slow to load

    checker = Checker(lts, options, report)
    results = [checker.check(each) for each in properties or [_deadlock_freedom()]]
    return Outcome(results, lts.graph.states, lts.graph.edges, _describe(lts))


def _to_check(
    model: iec.System | iec.BlockType | lnt.Module,
    properties: list[mcl.Property],
    options: ApplicationOptions,
    report: Report,
) -> tuple[Semantics, Lts]:
    """The processes keep their internal steps if a property might count them."""

    def made(keeps_internal: bool, report: Report) -> tuple[Semantics, Lts]:
        if isinstance(model, lnt.Module):
            return _of_module(model, report, keeps_internal)
        return _of_application(model, options, report, keeps_internal)

    semantics, lts = made(False, report)
    alphabet = Alphabet(lts.labels, lts.spellings)
    if isinstance(semantics, Queued) or all(is_weak(each, alphabet) for each in properties):
        return semantics, lts
    return made(True, Report())  # its warnings have been given


def _describe(lts: Lts) -> str | None:
    return lts.semantics and f"{lts.semantics} semantics, with data abstracted"


def _deadlock_freedom() -> mcl.Property:
    """`[true*] <true> true`"""
    can_move = mcl.Modality(is_box=False, path=mcl.AnyOrNone(value=True), then=mcl.Constant(value=True))
    always = mcl.Modality(is_box=True, path=mcl.Repetition(part=mcl.AnyOrNone(value=True)), then=can_move)
    return mcl.Property(name=DEADLOCK_FREEDOM, formula=always)


def _search_for_deadlock(semantics: Semantics, lts: Lts, limits: Limits, report: Report) -> Outcome:
    search = Search(semantics, limits, report)
    deadlock = search.find_deadlock()
    if deadlock is None:
        is_open = isinstance(semantics, Queued) and semantics.has_outside
        finding = Finding(
            DEADLOCK_FREEDOM,
            Verdict.HOLDS,
            "trivially, as an open input or a service can always fire" if is_open else "",
        )
    else:
        run = [lts.spelling(label) for label in search.path_to(deadlock) if label != TAU]
        detail = "the processes end" if run[-1:] == [EXIT] else "nothing can happen after this run"
        finding = Finding(DEADLOCK_FREEDOM, Verdict.VIOLATED, detail, counterexample=run)
    states, edges = (search.count, search.edges) if search.is_complete else (None, None)
    return Outcome([finding], states, edges, _describe(lts))
