"""LNT by `lnt.j2`, and SVL by `svl.j2`."""

from __future__ import annotations

from ..core.diagnostics import ModelError
from ..core.validation import check_structure
from ..metamodels import lnt
from .engine import template


def _remark(text: str) -> str:
    """A user's name for a comment that runs to the end of the line."""
    return "".join(each if each.isascii() and each.isprintable() else "?" for each in text)


def write(module: lnt.Module) -> str:
    if faults := check_structure(module):
        raise ModelError(*faults)
    return template("lnt.j2", remark=_remark).render(module=module, choice="select" if module.uses_select else "alt")


def write_script(script: lnt.Script) -> str:
    return template("svl.j2").render(name=lnt.identifier(script.name))
