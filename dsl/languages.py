"""Our languages as textX's own tools find them, through the entry-point group `textx_languages`."""

from __future__ import annotations

from typing import Any

from textx import LanguageDesc

from .parsing import grammar


def _language(name: str, extension: str, description: str) -> Any:
    # Not the cached grammar, which the tools may change.
    return LanguageDesc(f"m2m-{name}", f"*{extension}", description, lambda **_: grammar.__wrapped__(name))


contract = _language("contract", ".ca", "Contract automata")
ctl = _language("ctl", ".ctl", "CTL properties of nets")
edtl = _language("edtl", ".edtl", "EDTL requirements")
lnt = _language("lnt", ".lnt", "LNT without data")
mcl = _language("mcl", ".mcl", "MCL without data")
nces = _language("nces", ".nces", "Net condition/event systems")
st = _language("st", ".st", "Structured Text: an algorithm or a function")
table = _language("table", ".table", "Function blocks as state tables")
td = _language("td", ".td", "Timing diagrams")
