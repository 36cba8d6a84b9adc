"""One scan cycle of a PLC program, flat: its variables, and the steps that run on them in order."""

from __future__ import annotations

from enum import Enum
from typing import Any

from ..core.element import Element, contains
from ..core.metamodel import Metamodel
from .st.terms import Term
from .st.types import BOOL, DataType
from .tables.behaviour import Behaviour


class Role(Enum):
    INPUT = "input"
    OUTPUT = "output"
    LOCAL = "local"
    BLOCK_INPUT = "block input"
    BLOCK_OUTPUT = "block output"
    #: The value on a wire, or of a condition. It has no name in the program.
    TEMPORARY = "temporary"


class Cell(Element):
    #: A path such as `Stop.Ready`, by which terms refer to it.
    name: str
    role: Role
    #: The environment sets it before each scan.
    is_input: bool = False
    #: A run shows it after each scan.
    is_shown: bool = False
    is_constant: bool = False
    #: An input that stands for a free choice, which no scenario makes.
    is_choice: bool = False
    #: The cell whose value at the end of the last scan this one holds.
    previous_of: Cell | None = None

    transient = frozenset({"type", "initial"})
    type: DataType = BOOL
    initial: Any = False

    @property
    def term(self) -> Term:
        return Term("var", self.type, value=self.name)


class Instance(Element):
    """Of a library block."""

    name: str

    transient = frozenset({"behaviour", "pins"})
    behaviour: Behaviour
    pins: dict[str, Cell]


class Step(Element, abstract=True):
    transient = frozenset({"condition", "value"})
    #: Where there is one, the step is left out unless it holds.
    condition: Term | None = None


class Connection(Step):
    """Definition 5. Logic gates and other functions are part of its value."""

    target: Cell
    value: Term


class Call(Step):
    instance: Instance


class ScanProgram(Element):
    name: str
    cells: list[Cell] = contains()
    instances: list[Instance] = contains()
    steps: list[Step] = contains()
    #: Of the task that runs it, as it is written.
    interval: str | None = None


def reads(step: Step) -> list[str]:
    """The names of the cells that a step reads, as often as it does."""
    terms = [step.condition, step.value if isinstance(step, Connection) else None]
    names = [part.value for term in terms if term for part in term.parts() if part.op == "var"]
    pins = step.instance.pins.values() if isinstance(step, Call) else ()
    return names + [cell.name for cell in pins if cell.role is not Role.BLOCK_OUTPUT]


def writes(step: Step) -> list[Cell]:
    if isinstance(step, Call):
        return [cell for cell in step.instance.pins.values() if cell.role is Role.BLOCK_OUTPUT]
    assert isinstance(step, Connection)
    return [step.target]


metamodel = Metamodel("scan", __name__, lenient=True)
