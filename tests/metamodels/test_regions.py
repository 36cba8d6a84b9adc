from itertools import product

from hypothesis import given
from hypothesis import strategies as some

from m2m.core.text import Source
from m2m.dsl.st import parse_expression
from m2m.metamodels.st import regions
from m2m.metamodels.st.checker import Checker
from m2m.metamodels.st.evaluation import evaluator
from m2m.metamodels.st.terms import Scope
from m2m.metamodels.st.types import BOOL, ELEMENTARY

SCOPE = Scope([("B", BOOL), ("N", ELEMENTARY["USINT"]), ("R", ELEMENTARY["REAL"]), ("S", ELEMENTARY["STRING"])])
# A value on every side of every bound below.
POINTS = [
    dict(zip("BNRS", values, strict=True))
    for values in product(
        [False, True], [0, 1, 2, 3, 4, 254, 255], [-1.0, 0.0, 0.25, 0.5, 1.0, float("nan")], ["a", "b", ""]
    )
]
comparisons = some.sampled_from(["=", "<>", "<", "<=", ">", ">="])
exact = some.one_of(
    some.sampled_from(["B", "B = FALSE", "TRUE", "S = 'a'", "S <> 'b'"]),
    some.builds("N {} {}".format, comparisons, some.sampled_from([0, 1, 3, 255])),
    some.builds("{} {} R".format, some.sampled_from([0.0, 0.5]), comparisons),
)
computed = some.builds("{} {} 1".format, some.sampled_from(["N MOD 2", "N + 1", "R * 2.0"]), comparisons)


def guards(atoms):
    def joined(inner):
        return some.builds("NOT ({})".format, inner) | some.builds(
            "({}) {} ({})".format, inner, some.sampled_from(["AND", "OR"]), inner
        )

    return some.recursive(atoms, joined, max_leaves=4)


def meaning(text):
    checker = Checker(SCOPE)
    term = checker.expect(parse_expression(Source(text)), BOOL)
    assert not checker.diagnostics
    holds = evaluator(term)
    return regions.region(term), {place for place, point in enumerate(POINTS) if holds(point)}


@given(guards(exact), guards(exact))
def test_comparisons_with_constants_are_decided_exactly(first, second):
    (one, ones), (other, others) = meaning(first), meaning(second)
    assert regions.overlap(one, other) == bool(ones & others)
    assert (regions.difference(one, other) == []) == (ones <= others)


@given(guards(exact | computed), guards(exact | computed))
def test_disjoint_and_covered_are_never_claimed_wrongly(first, second):
    (one, ones), (other, others) = meaning(first), meaning(second)
    assert regions.overlap(one, other) or not ones & others
    assert regions.difference(one, other) != [] or ones <= others
