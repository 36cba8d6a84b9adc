"""A metamodel that is no formalism, for testing the framework."""

from enum import Enum

from m2m.core.diagnostics import error
from m2m.core.element import Element, contains, many
from m2m.core.metamodel import Metamodel
from m2m.metamodels import st


class Colour(Enum):
    RED = "red"
    GREEN = "green"


class Node(Element, abstract=True):
    name: str
    friend: "Node | None" = None


class Leaf(Node):
    colour: Colour = Colour.RED
    weight: float | None = None
    marks: list[int] = many()
    formula: st.Expression | None = contains()


class Tree(Node):
    nodes: list[Node] = contains()


class Entry(Element):
    text: str
    links: list["Entry"] = many()


class Catalogue(Element):
    entries: list[Entry] = contains()


metamodel = Metamodel("trees", __name__)


@metamodel.constraint
def weight_is_positive(leaf: Leaf):
    if leaf.weight is not None and leaf.weight <= 0:
        yield error(leaf, f"{leaf.name} weighs nothing")
