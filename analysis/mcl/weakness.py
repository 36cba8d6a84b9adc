"""Which formulas cannot tell a model from its reduction by branching bisimilarity with divergence."""

from __future__ import annotations

import numpy as np

from ...core.tree import instances
from ...metamodels import mcl
from ...metamodels.lts import INTERNAL, Alphabet
from .regular import connect


def is_weak(checked: mcl.Property, alphabet: Alphabet) -> bool:
    """Each step is a visible one that any number of internal ones may precede. False where that is not plain."""
    if any(instances(checked, kind) for kind in (mcl.Measure, mcl.Looping)):
        return False
    if not all(alphabet.find(each.text) for each in instances(checked, mcl.Label)):  # `A.B` may be two steps
        return False
    return all(_is_weak(each.path) for each in instances(checked, mcl.Modality))


def _is_weak(path: mcl.Regular) -> bool:
    if isinstance(path, mcl.Choice):
        return all(map(_is_weak, path.parts))
    parts = list(path.parts) if isinstance(path, mcl.Sequence) else [path]
    return all(
        _skips(part) or (place > 0 and _skips(parts[place - 1]) and _is_one_visible(part))
        for place, part in enumerate(parts)
    )


def _skips(path: mcl.Regular) -> bool:
    if not isinstance(path, mcl.Repetition) or path.least or path.most is not None:
        return False
    return isinstance(path.part, mcl.Actions) and _takes_internal(path.part)


def _is_one_visible(path: mcl.Regular) -> bool:
    return isinstance(path, mcl.Actions) and not _takes_internal(path)


def _takes_internal(actions: mcl.Actions) -> bool:
    match actions:
        case mcl.Combined():
            return bool(connect(actions.connective, [np.array(_takes_internal(each)) for each in actions.operands]))
        case mcl.AnyOrNone():
            return actions.value
        case mcl.Pattern():
            return bool(mcl.python_pattern(actions.text).fullmatch(INTERNAL))
        case mcl.Label():
            return actions.text.upper() == INTERNAL.upper()
    return True
