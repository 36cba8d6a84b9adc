"""Models as text in our own languages. Comments are no part of a model, and so are not written."""

from __future__ import annotations

import re
from typing import Any

from ..core.tree import copy, instances
from ..metamodels import contract as ca
from ..metamodels import edtl, mcl, st, tables
from ..metamodels import timing_diagrams as td
from .engine import template
from .st import expression_text


def _render(name: str, model: Any) -> str:
    def quoted(text: str) -> str:
        return text if re.fullmatch(r"[^\W\d]\w*(?:\.\w+)*", text) else f'"{text}"'

    return template(name, code=expression_text, quoted=quoted).render(it=model)


def write_contract(contract: ca.Contract) -> str:
    return _render("contract.j2", contract)


def write_requirements(specification: edtl.Specification) -> str:
    """`~` is HIGH on a Boolean and NOT on a number, so it has no name of its own."""
    specification = copy(specification)
    for call in instances(specification, st.Call):
        call.function = "~" if call.function == "TILDE" else call.function
    return _render("edtl.j2", specification)


def write_diagram(diagram: td.Diagram) -> str:
    return _render("td.j2", diagram)


def write_table(table: tables.Table) -> str:
    return _render("table.j2", table)


def write_mcl(properties: mcl.Properties) -> str:
    return _render("mcl.j2", properties)
