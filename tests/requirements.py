"""Random requirements, and a reading of their semantics that shares nothing with the product."""

from hypothesis import strategies as s

import m2m
from m2m.core.text import Source
from m2m.dsl.edtl import parse_specification

ATTRIBUTES = ("trigger", "release", "final", "delay", "invariant", "reaction")
HEAD = "VAR_INPUT a, b : BOOL; END_VAR VAR_OUTPUT c : BOOL; END_VAR INTERVAL := T#10ms;\n"


def specification(text):
    return parse_specification(Source(text, "test.edtl"))


def check(*inputs, **options):
    return m2m.check(*inputs, report=m2m.Report(), **options)


def rows(**columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def formulas():
    """A text, and its value in a log at a cycle with a timer point: Definitions 5 and 6 of the paper."""
    leaves = [(name, lambda log, i, j, name=name: log[i][name]) for name in "abc"] * 2
    leaves += [(f"passed({n}0ms)", lambda log, i, j, n=n: i >= j + n) for n in (1, 2, 3)]
    leaves += [("TRUE", lambda *_: True), ("FALSE", lambda *_: False)]

    def edge(kind, inner):
        (symbol, before, now), (text, value) = kind, inner
        return (
            f"{symbol}({text})",
            lambda log, i, j: i > 0 and value(log, i - 1, j) == before and value(log, i, j) == now,
        )

    edges = s.sampled_from([("/", 0, 1), ("FE ", 1, 0), ("~", 1, 1), ("_", 0, 0)])
    return s.recursive(
        s.sampled_from(leaves),
        lambda inner: (
            s.builds(edge, edges, inner)
            | inner.map(lambda f: (f"!({f[0]})", lambda *at: not f[1](*at)))
            | s.builds(lambda f, g: (f"({f[0]} && {g[0]})", lambda *at: f[1](*at) and g[1](*at)), inner, inner)
            | s.builds(lambda f, g: (f"({f[0]} OR {g[0]})", lambda *at: f[1](*at) or g[1](*at)), inner, inner)
        ),
        max_leaves=3,
    )


requirements = s.fixed_dictionaries(dict.fromkeys(ATTRIBUTES, formulas()))
logs = s.lists(s.fixed_dictionaries(dict.fromkeys("abc", s.integers(0, 1))), min_size=4, max_size=12)


def as_text(requirement):
    return HEAD + "REQ R " + " ".join(f"{name} := {text};" for name, (text, _) in requirement.items()) + " END_REQ"


def obligations(requirement, log):
    """The phase table, word for word: for each trigger, the cycle and the attribute of its failure, or how it ends."""
    trigger, release, final, delay, invariant, reaction = (
        lambda i, j, name=name: requirement[name][1](log, i, j) for name in ATTRIBUTES
    )

    def follow(t):
        phase, f = "wait", None
        for i in range(t, len(log)):
            if phase == "wait":
                if release(i, t):
                    return "done"
                if final(i, t):
                    phase, f = "react", i
                elif not invariant(i, t):
                    return i, "invariant"
            if phase != "wait" and (release(i, t) or reaction(i, f)):
                return "done"
            if phase == "last":
                return i, "reaction"
            if phase == "react" and not invariant(i, f):
                return i, "invariant"
            if phase == "react" and delay(i, f):
                phase = "last"
        return "open"

    return {t: follow(t) for t in range(len(log)) if trigger(t, 0)}
