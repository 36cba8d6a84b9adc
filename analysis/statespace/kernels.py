"""Kernels: functions on arrays that run as they are for a small model, and compiled by numba for a large one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

#: About as many inner steps as Python makes in the time that it takes to load the compiled code.
INTERPRETED_STEPS = 150_000

_helpers: list[Callable[..., Any]] = []


def helper(function: F) -> F:
    """Declare a function that kernels call."""
    _helpers.append(function)
    return function


class Kernel:
    """Call it with an estimate of its inner steps, then its arguments. The compiled code is cached on disk."""

    steps_so_far = 0

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, steps: int, *arguments: Any) -> Any:
        if self._compiled is None:
            if Kernel.steps_so_far + steps <= INTERPRETED_STEPS or steps < INTERPRETED_STEPS // 1000:
                Kernel.steps_so_far += steps
                with np.errstate(over="ignore"):  # hashes wrap on purpose
                    return self.function(*arguments)
            self._compiled = _compile(self.function)
        return self._compiled(*arguments)


def _compile(function: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    while _helpers:
        register_jitable(forceinline=True)(_helpers.pop())
    try:
        return numba.njit(cache=True)(function)
    except RuntimeError:  # there is no folder that the cache could be written to
        return numba.njit(function)


@helper
def mixed(digest: Any, word: Any) -> Any:
    """One more word into a hash."""
    digest = (digest ^ word) * np.int64(-7046029254386353131)
    return digest ^ (digest >> 32 & 0xFFFFFFFF)
