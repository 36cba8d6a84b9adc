"""Management commands as FORTE reads them, by `fboot.j2`."""

from __future__ import annotations

from functools import partial

from ..metamodels import management as mgmt
from .engine import template
from .lua import lua_text


def type_name(named: mgmt.Block | mgmt.Definition, is_versioned: bool) -> str:
    definition = named if isinstance(named, mgmt.Definition) else named.definition
    if definition is None:
        assert isinstance(named, mgmt.Block)
        return named.type_name
    return f"{definition.type.name}_{definition.fingerprint}" if is_versioned else definition.name


def write(script: mgmt.Script) -> str:
    naming = partial(type_name, is_versioned=script.is_versioned)
    return template("fboot.j2").render(script=script, type_name=naming, lua=partial(lua_text, type_name=naming))
