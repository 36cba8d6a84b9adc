"""What the rules of either engine see of their run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

from .diagnostics import Report

T = TypeVar("T")


class Run:
    def __init__(self, source: Any, inputs: dict[str, Any], options: Any, report: Report) -> None:
        #: The model that the rules match.
        self.source = source
        self.inputs = inputs
        self.options = options
        self.report = report
        #: Lines that tell the user what the run did.
        self.summary: list[str] = []
        self._shared: dict[object, Any] = {}

    def shared(self, helper: Callable[[Self], T]) -> T:
        """The value of a helper, computed once in a run."""
        if helper not in self._shared:
            self._shared[helper] = helper(self)
        return cast("T", self._shared[helper])
