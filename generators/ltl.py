"""Formulas for Spot by `spot.j2`, and for NuSMV by `nusmv.j2`."""

from __future__ import annotations

from ..core.diagnostics import refusal
from ..core.graphs import closure
from ..core.tree import instances
from ..metamodels import ltl
from ..metamodels.st import Operator
from ..metamodels.st.rewriting import as_expression
from ..metamodels.st.terms import Term
from ..metamodels.st.types import BOOL, Family
from .engine import template
from .st import expression_text

_SMV_OPERATORS = {each.name: each.value for each in Operator if each.name not in ("EXPT", "NOT", "NEG")}
_SMV_OPERATORS |= {"NE": "!=", "MOD": "mod", "AND": "&", "OR": "|", "XOR": "xor"}


# Those of NuSMV's keywords that someone might name a variable.
_SMV_KEYWORDS = """A E F G H O S T U V X Y Z AF AG AX EF EG EX BU ABF ABG EBF EBG MIN MAX IN INIT VAR NAME SPEC ISA PRED
init next case esac in mod union xor xnor self count abs max min word word1 bool signed unsigned extend resize sizeof
array of boolean integer real process toint floor main"""


def _smv_name(name: str) -> str:
    return name + "_" if name in _SMV_KEYWORDS.split() else name


def _helpers(formula: ltl.Formula, theory: ltl.Theory) -> list[ltl.Variable]:
    """Those that a formula depends on."""
    variables = {each.name: each for each in theory.variables}

    def used(part: ltl.Formula) -> list[ltl.Variable]:
        return [variables[name] for atom in instances(part, ltl.Atom) for name in sorted(atom.term.variables())]

    def needs(each: ltl.Variable) -> list[ltl.Variable]:
        return (
            used(each.start)
            if isinstance(each, ltl.Timer)
            else [variables[each.of]]
            if isinstance(each, ltl.Memory)
            else []
        )

    return [each for each in closure(used(formula), needs) if isinstance(each, ltl.Timer | ltl.Memory)]


def write_spot(theory: ltl.Theory) -> str:
    def atom(term: Term) -> str:
        return expression_text(as_expression(term, str, typed=False))

    return template("spot.j2", atom=atom, helpers=_helpers, BOOL=BOOL).render(theory=theory)


def write_nusmv(theory: ltl.Theory) -> str:
    def supported(term: Term) -> str:
        """What the template does with a term. Words wrap as a PLC's integers do."""
        kinds = (term.type, *(each.type for each in term.args))
        is_known = term.op in ("var", "const", "NOT", "NEG", "SEL", *_SMV_OPERATORS) or (
            term.op == "convert" and BOOL not in kinds
        )
        mixes_time = len(set(kinds) - {BOOL}) > 1 and any(each.family is Family.DURATION for each in kinds)
        if not is_known or mixes_time or any(each.family is Family.REAL for each in kinds):
            raise refusal(
                theory, f"{expression_text(as_expression(term, str, typed=False))} cannot be written for NuSMV"
            )
        return _SMV_OPERATORS.get(term.op, term.op)

    if reals := [each.name for each in theory.variables if each.type.family is Family.REAL]:
        raise refusal(theory, f"NuSMV has no reals, such as '{reals[0]}'")
    return template("nusmv.j2", operator=supported, safe=_smv_name, BOOL=BOOL).render(theory=theory)
