"""The semantics of a requirement. Each cycle in which its trigger holds starts an obligation of its own, in the phase
WAIT. In that cycle and each later one, the first rule of the obligation's phase that fits is applied."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from .. import edtl
from ..st.rewriting import FALSE, TRUE, conjunction, disjunction, negation
from ..st.terms import Term
from .signals import FINAL, START, TRIGGER, at_age, passed, thresholds

WAIT, REACT, LAST = "Wait", "React", "Last"


class Semantics(Enum):
    PHASES = "phases"
    APPENDIX_A = "appendix-a"
    AUTHORS_LTL = "authors-ltl"


class Attributes(NamedTuple):
    """The invariant stands twice, as its `passed` counts from the trigger, and later from the final event."""

    trigger: Term
    release: Term
    final: Term
    delay: Term
    waiting: Term
    invariant: Term
    reaction: Term


class Rule(NamedTuple):
    """With no next phase the obligation ends: as a violation of the attribute `fault`, or else well."""

    condition: Term
    phase: str | None = None
    fault: str | None = None


class Pattern(NamedTuple):
    requirement: edtl.Requirement
    attributes: Attributes
    trigger: Term
    #: No rule leads to an earlier phase, and the last rule of each fits always. Leaving WAIT is the final event.
    phases: dict[str, list[Rule]]

    def terms(self) -> Iterator[Term]:
        yield self.trigger
        yield from (rule.condition for rules in self.phases.values() for rule in rules)

    def longest(self, point: str) -> int:
        return max(thresholds(self.terms(), point), default=0)


def _on_final(final: Term, rules: list[Rule]) -> list[Rule]:
    """The final event leads on to these rules in the same cycle."""
    return [rule._replace(condition=conjunction(final, at_age(rule.condition, FINAL, 0))) for rule in rules]


def pattern(requirement: edtl.Requirement, given: Attributes, semantics: Semantics) -> Pattern:
    trigger, release, final, delay, waiting, invariant, reaction = given
    broken, late = Rule(negation(invariant), fault="invariant"), Rule(TRUE, fault="reaction")
    wait_on = [Rule(negation(waiting), fault="invariant"), Rule(TRUE, WAIT)]
    if requirement.is_plain:
        phases = {WAIT: [wait_on[0], Rule(TRUE)]}
    elif semantics is Semantics.PHASES:
        met = Rule(disjunction(release, reaction))
        react = [met, broken, Rule(delay, LAST), Rule(TRUE, REACT)]
        phases = {WAIT: [Rule(release), *_on_final(final, react), *wait_on], REACT: react, LAST: [met, late]}
    elif semantics is Semantics.AUTHORS_LTL:
        met = Rule(disjunction(release, conjunction(invariant, reaction)))
        react = [met, broken, late._replace(condition=delay), Rule(TRUE, REACT)]
        phases = {WAIT: [Rule(release), *_on_final(final, react), *wait_on], REACT: react}
    else:  # it looks one cycle ahead for the reaction, so a broken invariant counts only in the next
        trigger = conjunction(passed(START, 1), trigger, negation(at_age(release, TRIGGER, 0)))
        react = [Rule(release), broken._replace(condition=conjunction(delay, broken.condition)), Rule(delay)]
        react += [Rule(broken.condition, LAST), Rule(TRUE, REACT)]
        phases = {WAIT: [*_on_final(final, react), Rule(release), *wait_on], REACT: [Rule(reaction), *react]}
        phases[LAST] = [Rule(reaction), Rule(TRUE, fault="invariant")]
    reached, kept = {WAIT}, {}
    for phase, rules in phases.items():
        if phase in reached:
            kept[phase] = possible(rules)
            reached |= {rule.phase for rule in kept[phase] if rule.phase}
    return Pattern(requirement, given, trigger, kept)


def possible(rules: list[Rule]) -> list[Rule]:
    """Less those that constants rule out."""
    last = next(place for place, rule in enumerate(rules) if rule.condition == TRUE)
    return [rule for rule in rules[: last + 1] if rule.condition != FALSE]


def first_rules(of: Pattern) -> list[Rule]:
    """Those of the trigger's own cycle."""
    return possible([rule._replace(condition=at_age(rule.condition, TRIGGER, 0)) for rule in of.phases[WAIT]])
